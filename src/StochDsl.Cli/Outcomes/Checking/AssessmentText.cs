using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Format;

namespace StochDsl.Cli.Outcomes.Checking;

/// <summary>The assessment of a recording in lines and tables, for the terminal and the report alike.</summary>
internal static class AssessmentText
{
    private const int MostSources = 60;

    public static IEnumerable<(string Name, string Value)> Facts(AssessmentDetails data) =>
    [
        ("Recording", $"{Wording.Count(data.Rows, "row")}, {Wording.Count(data.Windows, "whole window")}{(data.Samples.Stretches.Count > 1 ? $", in {data.Samples.Stretches.Count} unbroken parts" : "")}"),
        ("Excitation", $"order {data.ExcitationFound}{(data.ExcitationFound < data.ExcitationNeeded ? "" : " or more")}, and {data.ExcitationNeeded} is needed"),
        data.Condition is double condition
            ? ("Conditioning", $"rank {data.Rank} of {Wording.Count(data.Regressors, "regressor")}, condition number {Figure(condition, 3)}")
            : ("Model", data.Model + (data.Integral > 0 ? $"; drift followed with integral {Figure(data.Integral)}" : "")),
        ("Slowest pole", $"magnitude {Figure(data.SpectralRadius, 4)}"),
    ];

    /// <summary>A plain table in one file needs no account, and gets no rows here.</summary>
    public static Grid Sources(Samples samples) => new(
        ["signal", "file", "as", "taken", "readings", "every"],
        [
            .. from part in samples.Provenance.Clock is null && samples.Provenance.Files.All.Count == 1 ? [] : samples.Provenance.Contributions().Take(MostSources)
               select (string[])[part.Signal, Path.GetFileName(part.File), part.Column, part.Method, $"{part.Readings}", part.Interval > 0 ? Duration(part.Interval, 3) : "-"],
        ],
        TextColumns: 4);

    public static Grid Forecasts(AssessmentDetails data) => Forecasts("rows left out", data.Outputs);

    public static Grid Forecasts(ExternalValidation against) => Forecasts("other recording", against.Outputs);

    /// <summary>The first step, the last, and a few between.</summary>
    private static Grid Forecasts(string title, IReadOnlyList<OutputValidation> outputs) => new(
        [title, "steps ahead", "rms error", "fit", $"inside the {Percent(AssessmentDetails.BandLevel)} band"],
        [
            .. from output in outputs
               from score in output.Steps
               where score.Step is 1 or 2 or 5 or 10 or 20 or 50 or 100 || score.Step == output.Steps.Count
               select (string[])[score.Step == 1 ? output.Name : "", $"{score.Step}", Figure(score.Error, 3), Percent(score.Fit), Percent(score.Coverage)],
        ]);

    public static Grid Disturbances(AssessmentDetails data) => new(
        [DisturbanceTitle(data), "mean", "deviation", "declared", "autocorrelation"],
        [
            .. data.Disturbances.Select(w =>
                (string[])[w.Name, Figure(Math.Abs(w.Mean) < 1e-9 * w.Std ? 0 : w.Mean, 3), Figure(w.Std, 3), Figure(w.DeclaredStd ?? double.NaN, 3), w.Autocorrelation is [double first, ..] ? Figure(first, 2) : "-"]),
        ]);

    public static Grid Gains(AssessmentDetails data) => new(
        [data.Curves.Any(curve => curve.IsLearned) ? "steady gain, mean over the range" : "steady gain",
            .. data.Gains.Select(gain => gain.Input).Distinct()],
        [
            .. data.Gains.GroupBy(gain => gain.IsSlope ? $"{gain.Output}, a step" : gain.Output)
                .Select(row => (string[])[row.Key, .. row.Select(gain => $"{Figure(gain.Gain, 4)} ± {Figure(gain.Error, 2)}")]),
        ]);

    public static Grid Curves(AssessmentDetails data) => new(
        ["curve", "from", "to", "least gain", "at", "most gain", "at"],
        [.. data.Curves.Select(RowOf)]);

    public static Grid Unknowns(AssessmentDetails data) => new(
        ["unknown", "value", "standard error"],
        [.. data.Unknowns.Select(unknown => (string[])[unknown.Name, Figure(unknown.Value, 4), Figure(unknown.Error, 2)])]);

    public static Grid Lags(AssessmentDetails data) => new(
        ["relative error at lag", .. data.Lags.Select(lag => $"{lag.Lag}")],
        [["one step ahead", .. data.Lags.Select(lag => Figure(lag.OneStep, 3))], ["over the horizon", .. data.Lags.Select(lag => Figure(lag.Horizon, 3))]]);

    private static string DisturbanceTitle(AssessmentDetails data) => data.Unknowns.Count > 0 ? "error a step ahead"
        : data.Curves.Any(curve => curve is { IsLearned: true, IsOutput: true }) ? "disturbance, before any curve"
        : "disturbance";

    private static string[] RowOf(CurveSummary curve)
    {
        string Place(double signal) => Figure(signal, curve.Digits);
        string[] Cells(LocalGain gain) => [$"{Figure(gain.Factor, 2)} × mean", Place(gain.At)];
        string name = curve.IsLearned ? curve.Name : $"{curve.Name}, advised";
        return [name, Place(curve.Curve.Range.Low), Place(curve.Curve.Range.High), .. Cells(curve.Least), .. Cells(curve.Most)];
    }
}
