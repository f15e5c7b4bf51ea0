namespace StochDsl.Simulation.Campaigns;

/// <summary>How hard the runs have worked one input. A run's first input is no move.</summary>
/// <param name="limits">Its range, which may be infinite.</param>
internal sealed class ActuatorWork(string name, (double Lower, double Upper) limits)
{
    /// <summary>A move or a distance below this share of the input's range, or without one of its largest value in a run, is none.</summary>
    private const double Negligible = 1e-6;

    private long steps, moves, atLimit, reversals;
    private double travel;

    public string Name => name;

    public double Range => limits.Upper - limits.Lower;

    /// <summary>The mean size of its change from one step to the next.</summary>
    public double MeanMove => travel / Math.Max(moves, 1);

    public double LargestMove { get; private set; }

    /// <summary>The share of the steps that it spent at a limit.</summary>
    public double AtLimit => (double)atLimit / steps;

    /// <summary>The share of its moves that went against the last one.</summary>
    public double Reversals => (double)reversals / Math.Max(moves, 1);

    public void Add(double[] run)
    {
        double least = Negligible * (double.IsFinite(Range) ? Range : run.Max(Math.Abs));
        for (int k = 0, direction = 0; k < run.Length; k++)
        {
            double move = k > 0 ? run[k] - run[k - 1] : 0;
            int sign = Math.Abs(move) > least ? Math.Sign(move) : 0;
            atLimit += run[k] <= limits.Lower + least || run[k] >= limits.Upper - least ? 1 : 0;
            (reversals, direction) = (reversals + (sign * direction < 0 ? 1 : 0), sign != 0 ? sign : direction);
            (travel, LargestMove) = (travel + Math.Abs(move), Math.Max(LargestMove, Math.Abs(move)));
        }

        (steps, moves) = (steps + run.Length, moves + run.Length - 1);
    }
}
