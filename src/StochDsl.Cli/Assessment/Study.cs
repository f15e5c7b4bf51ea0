using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Cli.Assessment;

/// <summary>What is being judged: the learned model and the declarations that it came from.</summary>
internal sealed record Study(LearnedModel Model, DataSettings Settings, IReadOnlyList<DisturbanceLaw> Laws, int Horizon, Place Place)
{
    private const int MostWindows = 20_000;
    private const int Stretches = 10;

    public Samples Samples => Model.Samples;

    public bool Measured => Samples.Disturbances > 0;

    /// <summary>Evenly spread stretches of a long recording: enough to judge by, and few enough to fit many times.</summary>
    public int[] Thin(int[] targets)
    {
        int width = Model.Fit.Regressors.Count;
        int length = Math.Max(15 * width, Math.Min(MostWindows, 50_000_000 / (width * width))) / Stretches;
        return targets.Length <= length * Stretches
            ? targets
            : [.. Enumerable.Range(0, Stretches).SelectMany(i => targets.Skip((int)((long)(targets.Length - length) * i / (Stretches - 1))).Take(length))];
    }

    /// <summary>A least-squares fit of some rows under other settings.</summary>
    public ArxFit Refit(DataSettings settings, int[] targets) => new(new Regressors(Samples, settings), targets, Model.Fit.Means);
}
