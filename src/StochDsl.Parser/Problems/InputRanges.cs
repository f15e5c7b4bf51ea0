namespace StochDsl.Parser.Problems;

/// <summary>Limits on a weighted sum of inputs, as numbers. An open side is infinite.</summary>
public sealed record SumLimit(IReadOnlyList<(int Input, double Factor)> Parts, double Lower, double Upper);

/// <summary>The range to which limits on inputs hold each of them, directly or through other inputs.</summary>
public static class InputRanges
{
    /// <summary>A limit is passed on through so many others at most, as from <c>on</c> to <c>speed</c> in <c>speed &lt;= on</c>.</summary>
    public const int Rounds = 3;

    /// <summary>By signal, under the hard constraints of one step.</summary>
    /// <param name="valueOf">Gives a number of a constraint at that step.</param>
    public static (double Lower, double Upper)[] At(Problem problem, int step, Func<Scalar, double> valueOf) => Under(problem.Signals.Count,
    [
        .. from constraint in problem.Constraints
           where constraint.Price is null && constraint.FirstStep <= step && step <= constraint.LastStep
           from bound in constraint.Bounds
           where bound.Terms.All(term => term.Atom.Shift == 0 && problem.Signals[term.Atom.Signal].Kind == SignalKind.Input)
           select new SumLimit(
               [.. bound.Terms.Select(term => (term.Atom.Signal, valueOf(term.Coefficient)))],
               bound.Lower is null ? double.NegativeInfinity : valueOf(bound.Lower),
               bound.Upper is null ? double.PositiveInfinity : valueOf(bound.Upper)),
    ]);

    public static (double Lower, double Upper)[] Under(int inputs, IReadOnlyList<SumLimit> limits)
    {
        (double Lower, double Upper)[] ranges = [.. Enumerable.Repeat((double.NegativeInfinity, double.PositiveInfinity), inputs)];
        for (int round = 0; round < Rounds; round++)
        {
            foreach (SumLimit limit in limits)
            {
                Tighten(ranges, limit);
            }
        }

        return ranges;
    }

    private static void Tighten((double Lower, double Upper)[] ranges, SumLimit limit)
    {
        (int Input, double Factor)[] parts = [.. limit.Parts.Where(part => part.Factor != 0)];
        foreach ((int input, double factor) in parts)
        {
            double Others(double sign) => parts.Where(part => part.Input != input)
                .Sum(part => part.Factor * (part.Factor * sign > 0 ? ranges[part.Input].Upper : ranges[part.Input].Lower));
            double first = (limit.Lower - Others(1)) / factor;
            double second = (limit.Upper - Others(-1)) / factor;
            ranges[input].Lower = Math.Max(ranges[input].Lower, factor > 0 ? first : second);
            ranges[input].Upper = Math.Min(ranges[input].Upper, factor > 0 ? second : first);
        }
    }
}
