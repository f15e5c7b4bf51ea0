using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Tries other lags on the same rows. Measurement noise makes a plant need more lag than it has states.</summary>
internal static class LagComparison
{
    /// <summary>
    /// A longer lag is tried only with so many windows for each regressor, and with this many regressors or half as many again as now.
    /// </summary>
    private const int WindowsPerRegressor = 8, MostRegressors = 120;

    /// <summary>An error below this share of an output's movement in one step is no reason to prefer a lag.</summary>
    private const double NegligibleError = 1e-3;

    /// <summary>Chance alone moves the ratio of two errors by about this over the number of windows.</summary>
    private const double Chance = 10;

    /// <summary>
    /// A lag is better if it has this share of the error over the horizon, or else gains a little one step ahead and clearly in one of the
    /// two.
    /// </summary>
    private const double FarBetter = 0.5, SlightlyBetter = 0.98, ClearlyBetter = 0.9;

    /// <summary>Errors over the horizon that differ by this share are alike.</summary>
    private const double Alike = 0.05;

    /// <summary>A gain that would change by this share is worth naming.</summary>
    private const double DoubtfulChange = 0.5;

    private static readonly int[] UsualLags = [1, 2, 3, 4, 6, 8, 12];

    public static List<LagError> Compare(Study study)
    {
        int[] lags = LagsToTry(study);
        int[] targets = study.Thin(study.Samples.WindowEnds(lags[^1] + 1));
        List<(int Index, Fold Fold)> spared = HoldOutValidation.SparedFolds(study, targets);
        List<OutputValidation> declared = HoldOutValidation.Score(study, [.. spared.Select(pair => pair.Fold)], targets);
        if (declared.Count == 0)
        {
            return [];
        }

        double MovementOf(int output) =>
            targets.Select(row => study.Samples.Output(row, output) - study.Samples.Output(row - 1, output)).RootMeanSquare();
        double[] floors = [.. declared.Select((_, output) => Math.Max(NegligibleError * MovementOf(output), 1 / Magnitude.Largest))];
        List<OutputValidation> ScoresOf(int lag)
        {
            DataSettings settings = study.Settings with { Lag = lag };
            Fold[] folds = [.. spared.Select(pair => HoldOutValidation.FitWithout(study, settings, targets, pair.Index)).OfType<Fold>()];
            return folds.Length == spared.Count ? HoldOutValidation.Score(study, folds, targets) : [];
        }

        return
        [
            .. from lag in lags
               let scores = lag == study.Settings.Lag ? declared : ScoresOf(lag)
               where scores.Count > 0
               select new LagError(lag, ErrorRatio(scores, declared, floors, steps: 1),
                   ErrorRatio(scores, declared, floors, study.Horizon)),
        ];
    }

    public static RecordingWarning? Check(Study study, List<LagError> errors, SteadyState declared)
    {
        List<LagError> better = errors.FindAll(error => IsBetter(error, Chance / study.Targets.Length));
        if (better.Count == 0)
        {
            return null;
        }

        double least = better.Min(error => error.Horizon);
        LagError best = better.First(error => error.Horizon <= (1 + Alike) * least);
        return new RecordingWarning(Fault.BetterLag, study.Place,
            $"Lag {best.Lag} predicts rows left out of the fit clearly better than lag {study.Settings.Lag}: " +
            $"its error is {Percent(1 - best.Horizon)} smaller over the horizon, " +
            $"and {Percent(Math.Abs(1 - best.OneStep))} {(best.OneStep < 1 ? "smaller" : "larger")} one step ahead." +
            $"{DoubtfulGain(study, best.Lag, declared)} Try `lag {best.Lag}`.");
    }

    private static bool IsBetter(LagError error, double chance)
    {
        bool gainsAtOnce = error.OneStep < SlightlyBetter - chance && error.Horizon < 1;
        bool gainsClearly = Math.Min(error.OneStep, error.Horizon + Alike) < ClearlyBetter - chance;
        return error.Horizon < FarBetter - chance || (gainsAtOnce && gainsClearly);
    }

    private static int[] LagsToTry(Study study)
    {
        int own = study.Settings.Lag;
        int mostRegressors = Math.Min(study.Targets.Length / WindowsPerRegressor, Math.Max(MostRegressors, study.Width * 3 / 2));
        bool HasEnoughRows(int lag) => Regressors.CountFor(study.Settings with { Lag = lag }) <= mostRegressors
            && 2 * study.Targets.Count(row => study.Samples.IsWhole(row - lag, lag + 1)) > study.Targets.Length;
        int[] nearOwn = [own - 1, own, own + 1, own * 3 / 2, 2 * own];
        return [.. UsualLags.Union(nearOwn).Where(lag => lag >= 1 && (lag <= own || HasEnoughRows(lag))).Order()];
    }

    /// <summary>The geometric mean over the outputs and the first steps.</summary>
    private static double ErrorRatio(List<OutputValidation> tried, List<OutputValidation> declared, double[] floors, int steps)
    {
        IEnumerable<double> logarithms =
            from output in Enumerable.Range(0, floors.Length)
            from pair in tried[output].Steps.Zip(declared[output].Steps).Take(steps)
            select Math.Log(double.Hypot(pair.First.Error, floors[output]) / double.Hypot(pair.Second.Error, floors[output]));
        return Math.Exp(logarithms.Average());
    }

    private static string DoubtfulGain(Study study, int lag, SteadyState declared)
    {
        ArxFit fit = study.Refit(study.Settings with { Lag = lag }, study.Thin(study.Samples.WindowEnds(lag + 1)));
        SteadyState other = SteadyState.Of(fit.ToPredictor(fit.Weights), study.Samples, study.Settings);
        IEnumerable<string> sentences =
            from pair in declared.Gains.Zip(other.Gains)
            let own = pair.First
            let change = Math.Abs(pair.Second.Gain - own.Gain) / Math.Max(Math.Abs(own.Gain), Math.Abs(pair.Second.Gain))
            where change > DoubtfulChange
            orderby change descending
            select $" The steady-state gain from {Quote(own.Input)} to {Quote(own.Output)} is {Figure(own.Gain)} now, " +
                $"and would be {Figure(pair.Second.Gain)}.";
        return sentences.FirstOrDefault("");
    }
}
