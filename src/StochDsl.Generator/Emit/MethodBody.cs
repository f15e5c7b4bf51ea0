using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>
/// The statements of one block. A long block is cut into methods that share their intermediate values through an array,
/// since .NET allows a method 65,535 locals and compiles a huge one slowly and with a huge stack frame.
/// </summary>
internal sealed class MethodBody(CodeWriter code, PrivateMembers members, Signature signature, bool isLong)
{
    private const int PartCharacters = 16_000;

    private readonly List<string> part = [];
    private string? scratch;
    private int characters;
    private int values;

    public void Add(string line)
    {
        if (!isLong)
        {
            code.Lines([line]);
            return;
        }

        part.Add(line);
        characters += line.Length;
        if (characters > PartCharacters)
        {
            CallPart();
        }
    }

    /// <summary>Evaluates an expression here, and gives the name under which later statements find its value.</summary>
    public string Keep(string expression)
    {
        string name = isLong ? $"{scratch ??= members.Fresh("scratch")}[{Number(values++)}]" : "t" + Number(values++);
        Add($"{(isLong ? "" : "double ")}{name} = {expression};");
        return name;
    }

    public void End()
    {
        if (part.Count > 0)
        {
            CallPart();
        }

        if (scratch is not null)
        {
            members.Scratch(scratch, values);
        }
    }

    private void CallPart()
    {
        string name = members.Fresh(signature.Name + "Part"), call = $"{name}({signature.Arguments})";
        members.Method($"{(signature.ReturnsEarly ? signature.Result : "void")} {name}({signature.Parameters})", signature.ReturnsEarly ? [.. part, "return null;"] : part);
        code.Line(signature.ReturnsEarly ? $"{{ if ({call} is {{ }} result) return result; }}" : call + ";");
        part.Clear();
        characters = 0;
    }
}
