using System.Globalization;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>A row of the plant y' = 0.9 y + 0.2 u + 2.1, with gain 2. No two rows have the same y, so a value tells its step.</summary>
internal sealed record Step(int K, DateTime Time, int U, double Y);

/// <summary>One plant to be logged in many forms, and what must come of each.</summary>
internal static class Room
{
    public const int Rows = 400;

    public static readonly DataSettings Plain = Log.Settings() with { Offset = true }, Sampled = Plain with { SampleSeconds = 60 };

    public static readonly Step[] Steps = From(new DateTime(2026, 3, 2, 21, 0, 0, DateTimeKind.Utc));

    /// <summary>The rows in which the input changes.</summary>
    public static IEnumerable<Step> Changes => Steps.Where(step => step.K == 0 || step.U != Steps[step.K - 1].U);

    public static Step[] From(DateTime start, double seconds = 60)
    {
        (Random random, int u, double y) = (new Random(1), 0, 21);
        return
        [
            .. Enumerable.Range(0, Rows).Select(k =>
            {
                Step step = new(k, start.AddSeconds(k * seconds), u = random.NextDouble() < 0.15 ? 1 - u : u, Math.Round(y, 9));
                y = (0.9 * y) + (0.2 * u) + 2.1 + (0.002 * (random.NextDouble() - 0.5));
                return step;
            }),
        ];
    }

    public static string Lines(IEnumerable<Step> steps, Func<Step, FormattableString> line) => string.Concat(steps.Select(step => line(step).ToString(CultureInfo.InvariantCulture) + "\n"));

    public static string Table(IEnumerable<Step> steps) => "time,u,y\n" + Lines(steps, step => $"{step.Time:yyyy-MM-dd HH:mm:ss.fff},{step.U},{step.Y}");

    public static Samples Select(DataSettings settings, params string[] files) =>
        Selection.Select(Recording.Combine([.. files.Select((text, i) => Log.Load(text, $"log{i + 1}.csv"))]), settings);

    public static RecordingException Refusal(DataSettings settings, params string[] files) => Assert.Throws<RecordingException>(() => Select(settings, files));

    /// <summary>Asserts that every window is two true steps that follow each other, and gives the number of windows.</summary>
    public static int TrueWindows(this Samples samples)
    {
        int[] ends = samples.WindowEnds(2);
        foreach (int end in ends)
        {
            Step first = Assert.Single(Steps, step => Math.Abs(step.Y - samples.Output(end - 1, 0)) < 2e-9);
            Assert.Equal(first.U, samples.Input(end - 1, 0), 1e-9);
            Assert.Equal(Steps[first.K + 1].Y, samples.Output(end, 0), 2e-9);
        }

        return ends.Length;
    }

    /// <summary>Asserts that all rows came through once and in order, and gives what was said of them.</summary>
    public static List<RecordingWarning> AssertWhole(this Samples samples, double? seconds = 60)
    {
        Assert.Equal((Rows, Rows - 1), (samples.Rows, samples.TrueWindows()));
        Assert.Equal(seconds ?? -1, samples.Provenance.Step ?? -1, 0.01 * (seconds ?? 0));
        return Selection.Warnings(samples);
    }

    public static string Treatment(this Samples samples) => Assert.Single(Selection.Warnings(samples), warning => warning.Id == "SDPC0252").Description;

    public static (double Gain, double Pole) Fit(DataSettings settings, params string[] files)
    {
        var model = Learner.Learn(Recording.Combine([.. files.Select(text => Log.Load(text))]), settings, []).Model;
        double[] weights = model.CoefficientsIn([new(0, 1), new(1, 1)]);
        return (weights[0] / (1 - weights[1]), weights[1]);
    }
}
