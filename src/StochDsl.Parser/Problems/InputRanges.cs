namespace StochDsl.Parser.Problems;

/// <summary>The range to which the hard constraints on inputs hold each of them at one step, directly or through other inputs.</summary>
public static class InputRanges
{
    /// <summary>A limit is passed on through so many others at most, as from <c>on</c> to <c>speed</c> in <c>speed &lt;= on</c>.</summary>
    public const int Rounds = 3;

    /// <summary>By signal. An open side is infinite.</summary>
    /// <param name="valueOf">Gives a number of a constraint at that step.</param>
    public static (double Lower, double Upper)[] At(Problem problem, int step, Func<Scalar, double> valueOf)
    {
        Bound[] bounds =
        [
            .. from constraint in problem.Constraints
               where constraint.Price is null && constraint.FirstStep <= step && step <= constraint.LastStep
               from bound in constraint.Bounds
               where bound.Terms.All(term => term.Atom.Shift == 0 && problem.Signals[term.Atom.Signal].Kind == SignalKind.Input)
               select bound,
        ];
        (double Lower, double Upper)[] ranges = [.. problem.Signals.Select(_ => (double.NegativeInfinity, double.PositiveInfinity))];
        for (int round = 0; round < Rounds; round++)
        {
            foreach (Bound bound in bounds)
            {
                Tighten(ranges, bound, valueOf);
            }
        }

        return ranges;
    }

    private static void Tighten((double Lower, double Upper)[] ranges, Bound bound, Func<Scalar, double> valueOf)
    {
        (int Signal, double Factor)[] parts =
            [.. bound.Terms.Select(term => (term.Atom.Signal, Factor: valueOf(term.Coefficient))).Where(part => part.Factor != 0)];
        double lower = bound.Lower is null ? double.NegativeInfinity : valueOf(bound.Lower);
        double upper = bound.Upper is null ? double.PositiveInfinity : valueOf(bound.Upper);
        foreach ((int signal, double factor) in parts)
        {
            double Others(double sign) => parts.Where(part => part.Signal != signal)
                .Sum(part => part.Factor * (part.Factor * sign > 0 ? ranges[part.Signal].Upper : ranges[part.Signal].Lower));
            double first = (lower - Others(1)) / factor;
            double second = (upper - Others(-1)) / factor;
            ranges[signal].Lower = Math.Max(ranges[signal].Lower, factor > 0 ? first : second);
            ranges[signal].Upper = Math.Min(ranges[signal].Upper, factor > 0 ? second : first);
        }
    }
}
