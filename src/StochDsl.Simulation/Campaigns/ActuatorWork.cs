namespace StochDsl.Simulation.Campaigns;

/// <summary>How hard the runs have worked one input. A run's first input is no move.</summary>
/// <param name="limits">At each step, and the last also at all later ones. They may be infinite.</param>
/// <param name="switches">Whether it is whole, or stands in an either-or.</param>
internal sealed class ActuatorWork(string name, (double Lower, double Upper)[] limits, bool switches)
{
    /// <summary>A move or a distance below this share of the input's range, or of its largest value in a run if less, is none.</summary>
    private const double Negligible = 1e-6;

    private long runs, steps, moves, atLimit, reversals, starts;
    private double travel;

    public string Name => name;

    /// <summary>From its lowest limit at any step to its highest.</summary>
    public double Range { get; } = limits.Max(limit => limit.Upper) - limits.Min(limit => limit.Lower);

    /// <summary>The mean size of its change from one step to the next.</summary>
    public double MeanMove => travel / Math.Max(moves, 1);

    public double LargestMove { get; private set; }

    /// <summary>The share of the steps that it spent at a limit.</summary>
    public double AtLimit => (double)atLimit / steps;

    /// <summary>The share of its moves that went against the last one.</summary>
    public double Reversals => (double)reversals / Math.Max(moves, 1);

    /// <summary>How often it left 0 in a run, on average. Null unless it switches.</summary>
    public double? Starts => switches ? (double)starts / runs : null;

    public void Add(double[] run)
    {
        double least = Negligible * Math.Min(Range, run.Max(Math.Abs));
        for (int k = 0; k < run.Length; k++)
        {
            (double lower, double upper) = limits[Math.Min(k, limits.Length - 1)];
            atLimit += run[k] <= lower + least || run[k] >= upper - least ? 1 : 0;
        }

        int direction = 0;
        for (int k = 1; k < run.Length; k++)
        {
            double move = run[k] - run[k - 1];
            travel += Math.Abs(move);
            LargestMove = Math.Max(LargestMove, Math.Abs(move));
            starts += Math.Abs(run[k - 1]) <= least && Math.Abs(run[k]) > least ? 1 : 0;
            if (Math.Abs(move) > least)
            {
                reversals += Math.Sign(move) == -direction ? 1 : 0;
                direction = Math.Sign(move);
            }
        }

        runs++;
        steps += run.Length;
        moves += run.Length - 1;
    }
}
