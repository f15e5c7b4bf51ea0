using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>The tables and methods that the methods of a large problem lean on. They are gathered here and written after those.</summary>
/// <remarks>Tables are arrays of the instance, since a constant span of doubles allocates on every use in a debug build.</remarks>
internal sealed class PrivateMembers(CancellationToken cancellation)
{
    private readonly CodeWriter code = new(cancellation);
    private int count;
    private bool hasPick;

    /// <summary>Declares an array of these values, and gives its name.</summary>
    public string Table(string stem, IEnumerable<double> values)
    {
        string name = Fresh(stem);
        code.Gap();
        code.Wrapped($"private readonly double[] {name} = [", values.Select(Number), ", ", "];");
        return name;
    }

    public void Scratch(string name, int length)
    {
        code.Gap();
        code.Line($"private readonly double[] {name} = new double[{Number(length)}];");
    }

    public void Method(string header, IEnumerable<string> lines)
    {
        code.Gap();
        code.Block("private " + header, () => code.Lines(lines));
    }

    /// <summary>A call that gives the choice at a position counted from 1, or NaN where there is none.</summary>
    public string Pick(string choices, string position)
    {
        if (!hasPick)
        {
            hasPick = true;
            Method("static double Pick(ReadOnlySpan<double> choices, double at)", ["return at >= 1 && at <= choices.Length && at % 1 == 0 ? choices[(int)at - 1] : double.NaN;"]);
        }

        return $"Pick({choices}, {position})";
    }

    public string Fresh(string stem) => stem + Number(++count);

    public void WriteTo(CodeWriter target) => target.Lines(code.ToString().TrimEnd('\n') is { Length: > 0 } text ? text.Split('\n') : []);
}
