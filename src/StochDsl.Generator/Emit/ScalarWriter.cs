using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes functions of the params <c>p</c> and the step <c>k</c> within one block. What is used twice gets a local.</summary>
internal sealed class ScalarWriter
{
    /// <summary>Deeper expressions are broken up, for the reader and for the compiler's stack.</summary>
    private const int MostDepth = 12;

    /// <summary>A block with more operands and operations than this is cut into parts.</summary>
    private const int MostNodes = 2000;

    /// <summary>A longer vector that is indexed by k becomes a table.</summary>
    private const int MostSwitchArms = 8;

    private readonly PrivateMembers members;
    private readonly Func<Scalar, string?>? given;
    private readonly Dictionary<Scalar, int> uses = [];
    private readonly Dictionary<Scalar, string> locals = [];

    /// <param name="given">Names what the block is handed, such as its signals. It gives null for all else.</param>
    public ScalarWriter(
        CodeWriter code, PrivateMembers members, Signature signature, IEnumerable<Scalar> all, Func<Scalar, string?>? given = null)
    {
        this.members = members;
        this.given = given;
        foreach (Scalar scalar in all)
        {
            Count(scalar);
        }

        Body = new MethodBody(code, members, signature, isLong: uses.Values.Sum() > MostNodes);
    }

    private enum Binding { Sum, Product, Unary, Primary }

    public MethodBody Body { get; }

    /// <summary>Writes the locals that an expression needs, and gives its text.</summary>
    public string this[Scalar scalar] => Operand(scalar, Binding.Sum);

    private static Binding BindingOf(Scalar scalar) => scalar.Operation switch
    {
        Operation.Add or Operation.Subtract => Binding.Sum,
        Operation.Multiply or Operation.Divide => Binding.Product,
        Operation.Negate or Operation.Step => Binding.Unary,
        Operation.Number when scalar.Value < 0 => Binding.Unary,
        _ => Binding.Primary,
    };

    private void Count(Scalar scalar)
    {
        uses[scalar] = uses.TryGetValue(scalar, out int count) ? count + 1 : 1;
        if (given?.Invoke(scalar) is string name)
        {
            locals[scalar] = name;
            return;
        }

        for (int i = 0; count == 0 && i < scalar.Operands.Count; i++)
        {
            Count(scalar.Operands[i]);
        }
    }

    private string Operand(Scalar scalar, Binding least)
    {
        if (locals.TryGetValue(scalar, out string? name))
        {
            return name;
        }

        if (scalar.Operation == Operation.Exponential)
        {
            return locals[scalar] = Exponential(scalar.Operands);
        }

        if (scalar.Operands.Count == 0 || (uses[scalar] == 1 && scalar.Depth % MostDepth != 0 && scalar.Operation != Operation.Pick))
        {
            return BindingOf(scalar) < least ? $"({Text(scalar)})" : Text(scalar);
        }

        return locals[scalar] = Body.Keep(Text(scalar));
    }

    private string Pick(Scalar position, Scalar[] choices)
    {
        if (choices.Select((choice, i) => choice is { Operation: Operation.Param, Stride: 0 } && choice.Index == choices[0].Index + i).All(inLine => inLine))
        {
            return members.Pick($"p.Slice({Number(choices[0].Index)}, {Number(choices.Length)})", this[position]);
        }

        if (choices.Length <= MostSwitchArms)
        {
            return $"{Operand(position, Binding.Primary)} switch {{ {string.Concat(choices.Select((choice, i) => $"{Number(i + 1)} => {this[choice]}, "))}_ => double.NaN }}";
        }

        string table = members.Table("choices", choices.Select(choice => choice.IsNumber ? choice.Value : 0));
        foreach (int i in Enumerable.Range(0, choices.Length).Where(i => !choices[i].IsNumber))
        {
            Body.Add($"{table}[{Number(i)}] = {this[choices[i]]};");
        }

        return members.Pick(table, this[position]);
    }

    /// <summary>Writes the statements that fill a table with a matrix and its exponential, and gives the table's name.</summary>
    private string Exponential(IReadOnlyList<Scalar> matrix)
    {
        string table = members.Fresh("exponential");
        members.Scratch(table, (5 * matrix.Count) + 1);
        foreach (int i in Enumerable.Range(0, matrix.Count).Where(i => !matrix[i].Is(0)))
        {
            Body.Add($"{table}[{Number(i)}] = {this[matrix[i]]};");
        }

        Body.Add($"Exponentiate({table}, {Number((int)Math.Sqrt(matrix.Count))});");
        return table;
    }

    private string Text(Scalar scalar)
    {
        string Infix(string sign) => $"{Operand(scalar.Operands[0], BindingOf(scalar))} {sign} {Operand(scalar.Operands[1], BindingOf(scalar) + 1)}";
        string Call(string function) => $"{function}({string.Join(", ", scalar.Operands.Select(operand => this[operand]))})";
        return scalar.Operation switch
        {
            Operation.Number => Number(scalar.Value),
            Operation.Param => $"p[{Number(scalar.Index)}{(scalar.Stride == 0 ? "" : scalar.Stride == 1 ? " + k" : $" + {Number(scalar.Stride)} * k")}]",
            Operation.Step => "(double)k",
            Operation.Negate => "-" + Operand(scalar.Operands[0], Binding.Primary),
            Operation.Add => Infix("+"),
            Operation.Subtract => Infix("-"),
            Operation.Multiply => Infix("*"),
            Operation.Divide => Infix("/"),
            Operation.Power => Call("Math.Pow"),
            Operation.Pick => Pick(scalar.Operands[0], [.. scalar.Operands.Skip(1)]),
            Operation.Entry => $"{this[scalar.Operands[0]]}[{Number(scalar.Operands[0].Operands.Count + scalar.Index)}]",
            Operation.Mod or Operation.DivideOrZero or Operation.Sign or Operation.Round
                or Operation.Root or Operation.RootSlope or Operation.Logarithm or Operation.RealPower
                or Operation.AtLeast => Call(scalar.Operation.ToString()),
            _ => Call("Math." + scalar.Operation),
        };
    }
}
