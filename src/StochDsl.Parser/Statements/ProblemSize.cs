namespace StochDsl.Parser.Statements;

/// <summary>Refuses a problem whose solve would not fit in memory.</summary>
internal static class ProblemSize
{
    /// <summary>The solver holds about this many vectors with a row of terms for each decision and each chance bound.</summary>
    private const int TermCopies = 14;

    /// <summary>And about this many matrices with a column for each decision.</summary>
    private const int DecisionCopies = 8;

    /// <summary>The sparse solver holds about this many numbers for each entry of the Hankel matrices of each term.</summary>
    private const int HankelCopies = 3;

    public static void Check(Problem problem, Position position)
    {
        int Count(SignalKind kind) => problem.Signals.Count(signal => signal.Kind == kind);
        int signals = problem.Signals.Count - Count(SignalKind.PlantState), remembered = Remembered(problem);
        if (remembered > Limits.MaxMemory)
        {
            throw new MistakeException(Code.ProblemTooLarge, problem.Data?.Position ?? problem.Position,
                $"The controller would remember {remembered} values of its signals, and the limit is {Limits.MaxMemory}. Shorten the lag{(Count(SignalKind.Known) > 0 ? ", the horizon over which known signals are previewed," : "")} or the reach of prev.");
        }

        Kink[] summed = [.. problem.Totals.SelectMany(total => total.Summand.Kinks)];
        Kink[] kinks = [.. problem.StageCost.Kinks, .. problem.TerminalCost.Kinks, .. summed];
        double decisions =
            (double)problem.Horizon * (Count(SignalKind.Input) + problem.StageCost.Kinks.Count + summed.Length + problem.Totals.Count);
        static double Rows(Constraint constraint) => (double)constraint.Bounds.Count * (constraint.LastStep - constraint.FirstStep + 1);
        double bounds = problem.Constraints.Sum(Rows) + ((double)problem.Horizon * kinks.Sum(kink => kink.Pieces.Count));
        bounds += (double)problem.Horizon * (problem.Totals.Count + problem.Switches.Count());
        bounds += problem.EitherOrs.Sum(choice => (double)choice.Alternatives.Count * (choice.LastStep - choice.FirstStep + 1));
        double cones = problem.Constraints.Where(constraint => constraint.Margin != Margin.None).Sum(Rows);
        double terms = 1 + ((double)problem.Truncate * Math.Max(problem.Disturbances.Count, problem.Sensors?.Count ?? 0)) + problem.Initial.Count(value => value.Value.Monomials.Any(monomial => monomial.Sources.Count > 0));
        double plan = (problem.Horizon + 1.0) * (signals + problem.Disturbances.Count) * terms;
        double hankel = problem.Data is { Hankel: Hankel kept } data ? (double)kept.Rows * (data.Lag + problem.Horizon) * signals * terms : 0;
        double matrices = (DecisionCopies * (decisions + bounds) * decisions) + (2 * cones * cones) + (bounds * (terms + remembered));
        double bytes = sizeof(double) * ((TermCopies * (decisions + cones) * terms) + matrices + plan + (HankelCopies * hankel));
        if (bytes > Limits.MaxSolverBytes)
        {
            throw new MistakeException(Code.ProblemTooLarge, position,
                $"A solve would need about {Wording.Rounded(bytes / 1e9)} GB for {Wording.Number(decisions)} inputs, {Wording.Number(bounds)} bounds and {Wording.Number(terms - 1)} random terms over the horizon, "
                + $"and the limit is {Wording.Number(Limits.MaxSolverBytes / 1e9)} GB. Shorten the horizon, bound fewer signals or steps, or use {(hankel > plan ? "fewer 'hankel' rows" : "'truncate'")}.");
        }
    }

    private static int Remembered(Problem problem)
    {
        int[] reach = new int[problem.Signals.Count];
        IEnumerable<Atom> recorded = (problem.Data?.Columns ?? []).Select(column => new Atom(column.Signal, 1 - problem.Data!.Lag));
        foreach (Atom atom in problem.Reads.Concat(problem.Plant?.Reads ?? []).Concat(recorded))
        {
            reach[atom.Signal] = Math.Max(reach[atom.Signal], -atom.Shift);
        }

        return reach.Length + reach.Sum() + (problem.Horizon * problem.Signals.Count(signal => signal.Kind == SignalKind.Known));
    }
}
