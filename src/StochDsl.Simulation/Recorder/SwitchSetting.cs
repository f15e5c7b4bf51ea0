using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Recorder;

/// <summary>Sets the switches of a test's row, one after the other and each as near as it can be to what is wanted.</summary>
internal sealed class SwitchSetting
{
    /// <summary>A row may take so many projections beyond those of one dive.</summary>
    private const int SpareTries = 200;

    private readonly Projection projection;
    private readonly int[] whole;
    private readonly (int Input, Dwell Dwell)[] dwells;

    /// <summary>For each either-or on these inputs alone, the limits of each of its comparisons.</summary>
    private readonly InputLimit[][][] choices;

    private int triesLeft;

    /// <param name="inputs">The signal at each place of a row.</param>
    public SwitchSetting(Problem problem, int[] inputs, IReadOnlyList<double> paramValues, Projection projection)
    {
        this.projection = projection;
        whole = [.. Enumerable.Range(0, inputs.Length).Where(i => problem.Signals[inputs[i]].IsWhole)];
        dwells = [.. problem.Dwells.Select(dwell => (Input: Array.IndexOf(inputs, dwell.Signal), dwell)).Where(pair => pair.Input >= 0)];
        choices =
        [
            .. from choice in problem.EitherOrs
               where choice.FirstStep <= 1 && choice.Reads.All(atom => inputs.Contains(atom.Signal))
               let values = new Evaluation(paramValues, choice.FirstStep)
               select choice.Alternatives
                   .Select(bounds => bounds.Select(bound => InputLimit.Of(bound, inputs, values)).OfType<InputLimit>().ToArray())
                   .ToArray(),
        ];
    }

    /// <inheritdoc cref="Projection.Nearest"/>
    public double[]? Nearest(double[] wanted, InputLimit[] limits, IReadOnlyList<double[]> earlier)
    {
        triesLeft = SpareTries + whole.Length + choices.Length;
        InputLimit[] serving =
        [
            .. from pair in dwells
               where IsServing(pair.Input, pair.Dwell, earlier)
               select InputLimit.Pinning(pair.Input, earlier[^1][pair.Input]),
        ];
        double[]? row = Dive(wanted, [.. limits, .. serving], earlier, decided: 0);
        return row?.Select((value, input) => whole.Contains(input) ? Math.Round(value) : value).ToArray();
    }

    /// <summary>The oldest row counts as having been held for long.</summary>
    private static bool IsServing(int input, Dwell dwell, IReadOnlyList<double[]> earlier)
    {
        double ValueAt(int back) => earlier[Math.Max(earlier.Count - back, 0)][input];
        return earlier.Count > 0 && (dwell.At ?? ValueAt(1)) == ValueAt(1)
            && Enumerable.Range(1, dwell.Steps).Any(back => ValueAt(back) != ValueAt(1));
    }

    /// <param name="decided">How many of the whole inputs, and then of the either-ors, the limits have settled.</param>
    private double[]? Dive(double[] wanted, InputLimit[] limits, IReadOnlyList<double[]> earlier, int decided)
    {
        double[]? row = triesLeft-- >= 0 ? projection.Nearest(wanted, limits, earlier) : null;
        if (row is null || decided == whole.Length + choices.Length)
        {
            return row;
        }

        double DistanceUnder(InputLimit[] added) =>
            projection.Nearest(wanted, added, earlier) is double[] moved ? projection.Distance(moved, wanted) : double.PositiveInfinity;
        IEnumerable<InputLimit[]> options = decided < whole.Length
            ? Positions(whole[decided], wanted, row)
            : choices[decided - whole.Length].OrderBy(DistanceUnder);
        return options.Select(added => Dive(wanted, [.. limits, .. added], earlier, decided + 1))
            .FirstOrDefault(found => found is not null);
    }

    /// <param name="allowed">The nearest row within the limits.</param>
    private static IEnumerable<InputLimit[]> Positions(int input, double[] wanted, double[] allowed) =>
        from value in new[] { Math.Round(wanted[input]), Math.Floor(allowed[input]), Math.Ceiling(allowed[input]) }.Distinct()
        select new[] { InputLimit.Pinning(input, value + 0.0) };
}
