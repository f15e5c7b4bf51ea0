using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Tries other lags on the same rows. Measurement noise makes a plant need more lag than it has states.</summary>
internal static class LagComparison
{
    private const int WindowsPerRegressor = 8;

    public static List<LagError> Compare(Study study)
    {
        int own = study.Settings.Lag;
        long most = Math.Min(study.Model.FittedRows.Length / WindowsPerRegressor, Math.Max(120, study.Width * 3 / 2));
        int[] lags = [.. new[] { 1, 2, 3, 4, 6, 8, 12, own - 1, own, own + 1, own * 3 / 2, 2 * own }.Distinct().Order()
            .Where(lag => lag >= 1 && (lag <= own || (Regressors.CountFor(study.Settings with { Lag = lag }) <= most
                && 2 * study.Model.FittedRows.Count(row => study.Samples.IsWhole(row - lag, lag + 1)) > study.Model.FittedRows.Length)))];
        int[] targets = study.Thin(study.Samples.WindowEnds(lags[^1] + 1));
        if (CrossValidation.Of(study, study.Settings, targets) is not { } declared || declared.Scores() is not [[_, ..], ..] reference)
        {
            return [];
        }

        // An error this far below an output's movement in one step is no reason to prefer a lag.
        double[] floors = [.. reference.Select((_, i) => 1e-150 + (1e-3 * targets.Select(row => study.Samples.Output(row, i) - study.Samples.Output(row - 1, i)).RootMeanSquare()))];
        var errors = new List<LagError>();
        foreach (int lag in lags)
        {
            var other = lag == own ? declared : CrossValidation.Of(study, study.Settings with { Lag = lag }, targets, declared.Used);
            if (other?.Used.Length == declared.Used.Length && (lag == own ? reference : other.Scores()) is [[_, ..], ..] scores)
            {
                double Ratio(int steps) => Math.Exp(scores
                    .SelectMany((output, i) => output.Zip(reference[i], (a, b) => Math.Log(double.Hypot(a.Error, floors[i]) / double.Hypot(b.Error, floors[i]))).Take(steps))
                    .Average());
                errors.Add(new(lag, Ratio(1), Ratio(int.MaxValue)));
            }
        }

        return errors;
    }

    public static RecordingWarning? Check(Study study, List<LagError> errors, SteadyState declared)
    {
        // Chance alone moves the errors of a short recording, those over the horizon most.
        double chance = 10.0 / study.Model.FittedRows.Length;
        var better = errors.FindAll(error => error.Horizon < 0.5 - chance
            || (error.OneStep < 0.98 - chance && Math.Min(error.OneStep, error.Horizon + 0.05) < 0.9 - chance && error.Horizon < 1));
        if (better.Count == 0)
        {
            return null;
        }

        var best = better.First(error => error.Horizon <= 1.05 * better.Min(other => other.Horizon));
        return new(Fault.BetterLag, study.Place,
            $"Lag {best.Lag} predicts rows left out of the fit clearly better than lag {study.Settings.Lag}: its error is {Percent(1 - best.Horizon)} smaller over the horizon, " +
            $"and {Percent(Math.Abs(1 - best.OneStep))} {(best.OneStep < 1 ? "smaller" : "larger")} one step ahead.{DoubtfulGain(study, best.Lag, declared)} Try `lag {best.Lag}`.");
    }

    private static string DoubtfulGain(Study study, int lag, SteadyState declared)
    {
        var fit = study.Refit(study.Settings with { Lag = lag }, study.Thin(study.Samples.WindowEnds(lag + 1)));
        var gains = declared.Gains.Zip(SteadyState.Of(fit.ToModel(fit.Weights), study.Settings).Gains);
        return gains.OrderByDescending(pair => Change(pair.First.Gain, pair.Second.Gain))
            .FirstOrDefault(pair => Change(pair.First.Gain, pair.Second.Gain) > 0.5) is ({ } own, { } other)
            ? $" The steady-state gain from {Quote(own.Input)} to {Quote(own.Output)} is {Figure(own.Gain)} now, and would be {Figure(other.Gain)}."
            : "";
    }

    private static double Change(double from, double to) => Math.Abs(to - from) / Math.Max(Math.Abs(from), Math.Abs(to));
}
