using StochDsl.Runtime;

namespace StochDsl.Simulation.Campaigns;

/// <summary>What happened in one run. It is filled again for a later one.</summary>
internal sealed class RunTrace(Scenario scenario)
{
    public long Run { get; set; }

    /// <summary>By signal, then by step.</summary>
    public double[][] Values { get; } = [.. scenario.Lengths.Select(length => new double[length])];

    /// <summary>By promise, then by step.</summary>
    public bool[][] Held { get; } = [.. scenario.Promises.Select(promise => new bool[scenario.LengthOf(promise)])];

    /// <summary>By constraint on means, then by its bound, then by step.</summary>
    public double[][][] Bounded { get; } = [.. scenario.MeanBounds.Select(promise => promise.Bounds.Select(_ => new double[scenario.LengthOf(promise)]).ToArray())];

    public double[] Costs { get; } = new double[scenario.Options.Steps];

    public SolveStatus[] Statuses { get; } = new SolveStatus[scenario.Options.Steps];

    /// <summary>Where the plant diverged, which cut the run short.</summary>
    public (int Step, string Cause)? Runaway { get; set; }
}
