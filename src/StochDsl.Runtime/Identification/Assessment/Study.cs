using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>What is being judged: the learned model and the declarations that it came from.</summary>
internal sealed record Study(LearnedModel Model, DataSettings Settings, IReadOnlyList<DisturbanceLaw> Laws, int Horizon)
{
    private const int MostWindows = 20_000;
    private const int Stretches = 10;

    public Samples Samples => Model.Samples;

    public Place Place => Samples.Place;

    public bool Measured => Samples.Disturbances > 0;

    /// <summary>The coefficients of each output, the constant included.</summary>
    public int Width => Model.Regressors.Length + (Settings.Offset ? 1 : 0);

    /// <summary>Evenly spread stretches of a long recording: enough to judge by, and few enough to fit many times.</summary>
    public int[] Thin(IReadOnlyList<int> targets)
    {
        int length = Math.Max(15 * Width, Math.Min(MostWindows, 50_000_000 / (Width * Width))) / Stretches;
        return targets.Count <= length * Stretches
            ? [.. targets]
            : [.. Enumerable.Range(0, Stretches).SelectMany(i => targets.Skip((int)((long)(targets.Count - length) * i / (Stretches - 1))).Take(length))];
    }

    /// <summary>A least-squares fit of some rows under other settings.</summary>
    public ArxFit Refit(DataSettings settings, int[] targets) => new(new Regressors(Samples, settings), targets, [.. Model.DisturbanceMeans]);
}
