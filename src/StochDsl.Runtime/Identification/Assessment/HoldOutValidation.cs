using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// Forecasts each fifth of a recording with a model fitted to the rest. Whole stretches are left out, as neighbouring rows resemble each
/// other.
/// </summary>
internal static class HoldOutValidation
{
    private const int FoldCount = 5;

    /// <summary>The rest must have so many windows for each regressor.</summary>
    private const int LeastWindows = 2;

    /// <summary>The multiplications that a fold's forecasts may take, and the fewest and the most forecasts that are made of one.</summary>
    private const double Effort = 2e7, FewestOrigins = 20, MostOrigins = 1000;

    /// <summary>Under the learner's own folds if it has any. It is empty where no rows can be spared.</summary>
    public static List<OutputValidation> Of(Study study)
    {
        if (!study.Evidence.Folds.IsEmpty)
        {
            return Score(study, study.Evidence.Folds, study.Targets);
        }

        int[] targets = study.Thin(study.Targets);
        return Score(study, [.. SparedFolds(study, targets).Select(spared => spared.Fold)], targets);
    }

    /// <summary>
    /// The folds that a least-squares fit can do without. Where all of a step test's steps lie in one, the rest says nothing of the plant.
    /// </summary>
    public static List<(int Index, Fold Fold)> SparedFolds(Study study, int[] targets)
    {
        List<(int, Fold)> folds = [];
        for (int index = 0; index < FoldCount; index++)
        {
            if (FitWithout(study, study.Settings, targets, index, study.Evidence.Rank) is Fold fold)
            {
                folds.Add((index, fold));
            }
        }

        return folds;
    }

    /// <summary>A least-squares fit without one fold, or null if the fold or the rest is too short, or the rest has a lower rank.</summary>
    public static Fold? FitWithout(Study study, DataSettings settings, int[] targets, int index, int leastRank = 0)
    {
        int first = targets.Length * index / FoldCount;
        int end = targets.Length * (index + 1) / FoldCount;
        int[] rest = [.. targets[..first], .. targets[end..]];
        if (end - first < Scoreboard.FewestForecasts || rest.Length < LeastWindows * Regressors.CountFor(settings))
        {
            return null;
        }

        ArxFit fit = study.Refit(settings, rest);
        return fit.Space.Rank < leastRank
            ? null
            : new Fold(fit.ToPredictor(fit.Weights), fit.ToFittedRows(fit.Weights).DisturbanceFactor(fit.Space.Rank), targets[first..end]);
    }

    /// <summary>The last fold also gives the chart.</summary>
    /// <param name="targets">The rows whose deviation the errors are measured against.</param>
    public static List<OutputValidation> Score(Study study, IReadOnlyList<Fold> folds, IReadOnlyList<int> targets)
    {
        Replay replay = new(study, study.Samples);
        Scoreboard board = new(study.Settings, study.Horizon, study.Evidence.Logged, targets);
        foreach (Fold fold in folds)
        {
            int stride = replay.NeedsEveryRow ? 1 : StrideFor(study, fold);
            bool isCharted = ReferenceEquals(fold, folds[^1]);
            foreach (Forecast forecast in replay.Run(fold, stride))
            {
                board.Score(forecast);
                if (isCharted && stride == 1)
                {
                    board.Trace(forecast);
                }
            }

            if (isCharted && stride > 1)
            {
                foreach (Forecast forecast in replay.Run(fold, study.Horizon).TakeWhile(_ => board.HasRoom))
                {
                    board.Trace(forecast);
                }
            }
        }

        return board.Outputs();
    }

    private static int StrideFor(Study study, Fold fold)
    {
        double work = (double)Math.Min(study.Horizon, fold.Rows.Length) * study.Samples.Outputs * study.Width;
        int origins = (int)Math.Clamp(Effort / work, FewestOrigins, MostOrigins);
        return (fold.Rows.Length + origins - 1) / origins;
    }
}
