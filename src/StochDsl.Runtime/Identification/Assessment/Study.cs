using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>What is being judged: a model in use, and the evidence for it.</summary>
internal sealed record Study(LearnedModel Model, Evidence Evidence, DataSettings Settings, IReadOnlyList<DisturbanceLaw> Laws, int Horizon)
    : ModelUse(Model, Settings, Laws, Horizon)
{
    /// <summary>A long recording is thinned to so many windows at most, in so many stretches.</summary>
    private const int MostWindows = 20_000, Stretches = 10;

    /// <summary>
    /// A wide model gets fewer, so that a fit takes this many multiplications, but never fewer windows for each unknown than this.
    /// </summary>
    private const int Effort = 50_000_000, WindowsPerUnknown = 15;

    /// <summary>In the linear domain.</summary>
    public Samples Samples => Evidence.Samples;

    /// <summary>The rows whose outputs were fitted.</summary>
    public ImmutableArray<int> Targets => Evidence.Fitted.Targets;

    public Place Place => Samples.Place;

    public bool Measured => Samples.Disturbances > 0;

    /// <summary>The coefficients of each output, the constant included.</summary>
    public int Width => Model.Regressors.Length + (Settings.Offset ? 1 : 0);

    /// <summary>Evenly spread stretches of a long recording: enough to judge by, and few enough to fit many times.</summary>
    public int[] Thin(IReadOnlyList<int> targets)
    {
        int length = Math.Max(WindowsPerUnknown * Width, Math.Min(MostWindows, Effort / (Width * Width))) / Stretches;
        if (targets.Count <= length * Stretches)
        {
            return [.. targets];
        }

        IEnumerable<int> starts = Enumerable.Range(0, Stretches).Select(i => (int)((long)(targets.Count - length) * i / (Stretches - 1)));
        return [.. starts.SelectMany(start => targets.Skip(start).Take(length))];
    }

    /// <summary>A least-squares fit of some rows under other settings.</summary>
    public ArxFit Refit(DataSettings settings, int[] targets) => new(new Regressors(Samples, settings), targets, [.. Model.DisturbanceMeans]);
}
