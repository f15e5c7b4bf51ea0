using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Forecasts each fifth of a recording with a model fitted to the rest. Whole stretches are left out, as neighbouring rows resemble each other.</summary>
internal sealed class CrossValidation
{
    public const int Folds = 5;

    private readonly Study study;
    private readonly List<(Forecaster Forecaster, int[] Left)> folds;
    private readonly int[] targets;

    private CrossValidation(Study study, List<(Forecaster, int[])> folds, int[] used, int[] targets) => (this.study, this.folds, Used, this.targets) = (study, folds, used, targets);

    /// <summary>The folds that the fit could do without.</summary>
    public int[] Used { get; }

    /// <summary>Fits without each of the chosen folds in turn; null if none can be spared.</summary>
    public static CrossValidation? Of(Study study, DataSettings settings, int[] targets, int[]? chosen = null)
    {
        var folds = new List<(Forecaster, int[])>();
        var used = new List<int>();
        foreach (int fold in chosen ?? [.. Enumerable.Range(0, Folds)])
        {
            int from = targets.Length * fold / Folds, to = targets.Length * (fold + 1) / Folds;
            if (to - from < Scoreboard.FewestForecasts || targets.Length - (to - from) < 2 * Regressors.CountFor(settings))
            {
                continue;
            }

            // Where all of a step test's steps lie in one fold, the rest says nothing of the plant.
            var fit = study.Refit(settings, [.. targets[..from], .. targets[to..]]);
            if (chosen is not null || fit.Space.Rank >= study.Model.Rank)
            {
                folds.Add((new Forecaster(fit.ToModel(fit.Weights), study.Laws), targets[from..to]));
                used.Add(fold);
            }
        }

        return folds.Count == 0 ? null : new(study, folds, [.. used], targets);
    }

    /// <summary>For a model that brings its own folds.</summary>
    public static List<OutputValidation> OfFolds(Study study)
    {
        (Replay replay, Scoreboard board) = (new(study, study.Samples), new(study, study.Samples, study.Model.FittedRows));
        foreach ((int fold, (LearnedModel model, ImmutableArray<int> left)) in study.Model.Folds.Indexed())
        {
            int[] rows = [.. left];
            foreach (Forecast forecast in replay.Run(model, row => Array.BinarySearch(rows, row + 1) >= 0))
            {
                Forecast within = forecast with { Steps = Unbroken(rows, Array.BinarySearch(rows, forecast.Row + 1), forecast.Steps) };
                board.Score(within);
                if (fold == study.Model.Folds.Length - 1)
                {
                    board.Trace(within);
                }
            }
        }

        return board.Outputs();
    }

    public List<OutputValidation> Outputs()
    {
        int horizon = Math.Clamp(study.Horizon, 1, folds.Max(fold => fold.Left.Length));
        int origins = (int)Math.Clamp(2e7 / ((double)horizon * study.Samples.Outputs * study.Width), 20, 1000);
        Scoreboard board = new(study, study.Samples, targets);
        foreach (var (forecaster, left) in folds)
        {
            double[][] widths = [.. forecaster.Deviations(horizon).Select(row => Array.ConvertAll(row, deviation => AssessmentDetails.BandWidth * deviation))];
            Forecast From(int start) => Unbroken(left, start, horizon) is int steps ? new(left[start] - 1, steps, forecaster.Means(left[start], steps), widths) : default;
            for (int start = 0; start < left.Length; start += (left.Length + origins - 1) / origins)
            {
                board.Score(From(start));
            }

            for (int start = 0; left == folds[^1].Left && start < left.Length && board.HasRoom; start += Unbroken(left, start, horizon))
            {
                board.Trace(From(start));
            }
        }

        return board.Outputs();
    }

    /// <summary>For each output, its scores by step.</summary>
    public IReadOnlyList<ForecastScore>[] Scores() => [.. Outputs().Select(output => output.Steps)];

    private static int Unbroken(int[] rows, int start, int most)
    {
        int count = 1;
        while (count < most && start + count < rows.Length && rows[start + count] == rows[start] + count)
        {
            count++;
        }

        return count;
    }
}
