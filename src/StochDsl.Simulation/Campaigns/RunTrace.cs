using StochDsl.Runtime;

namespace StochDsl.Simulation.Campaigns;

/// <summary>What happened in one run. It is filled again for a later one.</summary>
internal sealed class RunTrace(Trial trial)
{
    public long Run { get; set; }

    /// <summary>By signal, then by step.</summary>
    public double[][] Values { get; } = [.. trial.Lengths.Select(length => new double[length])];

    /// <summary>By promise, then by step.</summary>
    public bool[][] Held { get; } = [.. trial.Promises.Select(promise => new bool[trial.LengthOf(promise)])];

    /// <summary>By constraint on means, then by its bound, then by step.</summary>
    public double[][][] Bounded { get; } = [.. trial.MeanBounds.Select(promise => promise.Bounds.Select(_ => new double[trial.LengthOf(promise)]).ToArray())];

    public double[] Costs { get; } = new double[trial.Options.Steps];

    public SolveStatus[] Statuses { get; } = new SolveStatus[trial.Options.Steps];

    /// <summary>Where the plant diverged, which cut the run short.</summary>
    public (int Step, string Cause)? Runaway { get; set; }

    /// <summary>The steps at which each alert held.</summary>
    public Dictionary<Alert, int> Alerts { get; } = [];

    /// <summary>How often <c>adapt</c> replaced the model.</summary>
    public long Swaps { get; set; }

    /// <summary>A feasible plan keeps every promise, though it may not be the cheapest.</summary>
    public static bool IsFailure(SolveStatus status) => status is not (SolveStatus.Optimal or SolveStatus.Feasible);

    public void CountAlerts(ReadOnlySpan<Alert> alerts)
    {
        foreach (Alert alert in alerts)
        {
            Alerts[alert] = Alerts.GetValueOrDefault(alert) + 1;
        }
    }
}
