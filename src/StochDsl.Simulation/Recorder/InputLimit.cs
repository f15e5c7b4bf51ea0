using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Recorder;

/// <param name="Input">Its place in a row.</param>
/// <param name="Back">How many steps ago.</param>
internal readonly record struct LimitPart(int Input, int Back, double Factor);

/// <summary>Limits on a weighted sum of present and earlier inputs. An open side is infinite.</summary>
internal sealed record InputLimit(LimitPart[] Parts, double Lower, double Upper)
{
    public bool LooksBack => Parts.Any(part => part.Back > 0 && part.Factor != 0);

    /// <summary>Null unless the bound is on these inputs alone.</summary>
    /// <param name="inputs">The signal at each place of a row.</param>
    public static InputLimit? Of(Bound bound, int[] inputs, Evaluation values)
    {
        if (bound.Terms.Count == 0 || !bound.Terms.All(term => inputs.Contains(term.Atom.Signal)))
        {
            return null;
        }

        LimitPart PartOf(LinearTerm term) => new(Array.IndexOf(inputs, term.Atom.Signal), -term.Atom.Shift, values[term.Coefficient]);
        return new InputLimit(
            [.. bound.Terms.Select(PartOf)],
            bound.Lower is null ? double.NegativeInfinity : values[bound.Lower],
            bound.Upper is null ? double.PositiveInfinity : values[bound.Upper]);
    }

    public static InputLimit Pinning(int input, double value) => new([new LimitPart(input, 0, 1)], value, value);
}
