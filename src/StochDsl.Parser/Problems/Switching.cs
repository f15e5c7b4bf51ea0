namespace StochDsl.Parser.Problems;

/// <summary>At each of these steps, one of the comparisons holds. A statement on vectors gives one for each entry.</summary>
/// <param name="Alternatives">At least two. The bounds of one hold jointly, and are of inputs and known signals.</param>
public sealed record EitherOr(string Text, IReadOnlyList<IReadOnlyList<Bound>> Alternatives, int FirstStep, int LastStep, Position Position)
{
    public IEnumerable<Atom> Reads => Alternatives.SelectMany(bounds => bounds).SelectMany(bound => bound.Terms).Select(term => term.Atom);
}

/// <summary>Once a whole input has changed, it stays for so many steps.</summary>
/// <param name="At">The one value at which it must stay, or null for all.</param>
public sealed record Dwell(int Signal, int Steps, double? At);

/// <summary>The sum of an expression's means over the steps 0..N-1.</summary>
/// <param name="Signal">A hidden one that stands for the running sum. Its value before step N is the total.</param>
/// <param name="Summand">It has no products.</param>
public sealed record Total(int Signal, Quadratic Summand);
