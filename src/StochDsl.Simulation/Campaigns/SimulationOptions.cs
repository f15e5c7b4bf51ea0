using StochDsl.Runtime;

namespace StochDsl.Simulation;

/// <summary>Which runs to make. A run is fixed by the seed and its number alone.</summary>
public sealed class SimulationOptions
{
    /// <summary>The steps of each run. The default is 40.</summary>
    public int Steps { get; init; } = 40;

    /// <summary>How many runs to make. The default is 1000.</summary>
    public long Runs { get; init; } = 1000;

    /// <summary>Fixes the random numbers. The default is 1.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The number of the first run, to repeat one or to share out a campaign. The default is 0.</summary>
    public long FirstRun { get; init; }

    /// <summary>How many controllers run side by side. The default is one for each core. Results do not depend on it.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>
    /// Columns named as params or known signals give their values, a row a step. A known signal and a param that is <c>per step</c>
    /// are previewed from the following rows. The default is none.
    /// </summary>
    public Recording? Scenario { get; init; }
}
