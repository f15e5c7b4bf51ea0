using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Forecasts each fifth of a recording with a model fitted to the rest. Whole stretches are left out, as neighbouring rows resemble each other.</summary>
internal sealed class CrossValidation
{
    public const int Folds = 5;

    private const int FewestForecasts = 5;
    private const int TraceRows = 300;

    /// <summary>The error, as a share of an output's deviation, that is put down to rounding.</summary>
    private const double Rounding = 1e-8;

    private readonly Study study;
    private readonly List<(Forecaster Forecaster, int[] Left)> folds;
    private readonly double[] spreads;

    private CrossValidation(Study study, List<(Forecaster, int[])> folds, int[] used, int[] targets)
    {
        (this.study, this.folds, Used) = (study, folds, used);
        spreads = [.. Enumerable.Range(0, study.Samples.Outputs).Select(i => targets.Select(row => study.Samples.Output(row, i)).PopulationStandardDeviation())];
    }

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
            if (to - from < FewestForecasts || targets.Length - (to - from) < 2 * Regressors.CountFor(settings))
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

    public List<OutputValidation> Outputs()
    {
        var steps = Scores();
        return steps[0].Count == 0 ? [] : [.. steps.Select((scores, i) => new OutputValidation(study.Settings.Outputs[i].Signal, scores, Trace(i, scores.Count)))];
    }

    /// <summary>For each output, its scores by step.</summary>
    public List<ForecastScore>[] Scores()
    {
        int horizon = Math.Clamp(study.Horizon, 1, folds.Max(fold => fold.Left.Length)), outputs = spreads.Length;
        int origins = (int)Math.Clamp(2e7 / ((double)horizon * outputs * study.Width), 20, 1000);
        var (made, squares, covered) = (new int[horizon], new double[outputs, horizon], new int[outputs, horizon]);
        foreach (var (forecaster, left) in folds)
        {
            double[][] deviations = forecaster.Deviations(horizon);
            for (int start = 0; start < left.Length; start += (left.Length + origins - 1) / origins)
            {
                double[][] means = forecaster.Means(left[start], Unbroken(left, start, horizon));
                for (int step = 0; step < means[0].Length; step++)
                {
                    made[step]++;
                    for (int i = 0; i < outputs; i++)
                    {
                        double error = study.Samples.Output(left[start] + step, i) - means[i][step], floor = Floor(i, means[i][step]);
                        squares[i, step] += error * error;
                        covered[i, step] += Math.Abs(error) <= (AssessmentDetails.BandWidth * deviations[i][step]) + floor ? 1 : 0;
                    }
                }
            }
        }

        // An unstable model's forecasts overflow in the end.
        int reach = Enumerable.Range(0, horizon)
            .TakeWhile(step => made[step] >= FewestForecasts && Enumerable.Range(0, outputs).All(i => squares[i, step] < 1e250)).Count();
        ForecastScore Score(int i, int step)
        {
            double error = Math.Sqrt(squares[i, step] / made[step]);
            return new(study.Settings.Outputs[i].Signal, step + 1, made[step], error, spreads[i] > 0 ? 1 - (error / spreads[i]) : 0, (double)covered[i, step] / made[step]);
        }

        return [.. Enumerable.Range(0, outputs).Select(i => Enumerable.Range(0, reach).Select(step => Score(i, step)).ToList())];
    }

    private double Floor(int output, double value) => Rounding * (spreads[output] + Math.Abs(value));

    private List<TracePoint> Trace(int output, int horizon)
    {
        var (forecaster, left) = folds[^1];
        double[] deviations = forecaster.Deviations(horizon)[output];
        var trace = new List<TracePoint>();
        for (int start = 0; start < Math.Min(left.Length, TraceRows); start = trace.Count)
        {
            int first = left[start];
            trace.AddRange(forecaster.Means(first, Unbroken(left, start, horizon))[output].Select((mean, step) => new TracePoint(
                study.Settings.FirstRow + first + step,
                step + 1,
                study.Samples.Output(first + step, output),
                mean,
                mean - (AssessmentDetails.BandWidth * deviations[step]),
                mean + (AssessmentDetails.BandWidth * deviations[step]))));
        }

        return trace.FindAll(point => double.IsFinite(point.High - point.Low));
    }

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
