namespace StochDsl.Cli.Simulation;

/// <summary>Which runs a campaign makes. A run is fixed by the seed and its number alone.</summary>
internal sealed record Schedule(int Steps, long Runs, long Seed, long FirstRun);
