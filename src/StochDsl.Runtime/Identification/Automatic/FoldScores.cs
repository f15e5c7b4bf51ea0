using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// How each fold is forecast, over the horizon and on the recorded inputs, by the model that was fitted without it.
/// A good fit one step ahead can still forecast badly.
/// </summary>
internal sealed class FoldScores
{
    /// <summary>Forecasts from neighbouring rows are nearly the same, so more of them would tell no more.</summary>
    private const int MostOrigins = 600;

    /// <summary>Keeps the logarithm of an exact fit finite.</summary>
    private const double LeastSquare = 1e-18;

    private readonly RegressionData data;
    private readonly double[,] squares;
    private readonly int[] counts;

    /// <param name="deviations">Of each output's errors in the fit.</param>
    public FoldScores(RegressionData data, Predictor[] folds, BiasRule rule, double[] deviations, int horizon)
    {
        this.data = data;
        squares = new double[data.Outputs, horizon];
        counts = new int[horizon];
        Errors = new double[data.Count * data.Outputs];
        for (int fold = 0; fold < folds.Length; fold++)
        {
            Forecaster forecaster = new(folds[fold], rule, deviations, horizon);
            Range rows = data.Folds[fold];
            for (int run = 1; run < data.RunStarts.Length; run++)
            {
                Walk(forecaster, data.RunStarts[run - 1], rows.Start.Value, Math.Min(data.RunStarts[run], rows.End.Value));
            }
        }

        Scores = [.. Enumerable.Range(0, data.Outputs).Select(Score)];
    }

    /// <summary>One step ahead, fitted rows by outputs.</summary>
    public double[] Errors { get; }

    /// <summary>For each output, the logarithm of a mean square error. Lower is better, and infinity is an overflow.</summary>
    public double[] Scores { get; }

    /// <summary>
    /// Near steps count as much as far ones in the mean of the logarithms, and a blow-up shows in the logarithm of the mean.
    /// </summary>
    private double Score(int output)
    {
        double[] errors = [.. from step in Enumerable.Range(0, counts.Length) where counts[step] > 0
            select (squares[output, step] / counts[step]) + LeastSquare];
        double score = (errors.Average(Math.Log) + Math.Log(errors.Average())) / 2;
        return double.IsNaN(score) ? double.PositiveInfinity : score;
    }

    /// <summary>Goes through a run from its start, so that the biases have settled where the fold begins.</summary>
    [MethodImpl(Hot)]
    private void Walk(Forecaster forecaster, int runStart, int foldStart, int end)
    {
        int stride = (data.Count + MostOrigins - 1) / MostOrigins;
        forecaster.Restart();
        for (int t = runStart; t < end && end > foldStart; t++)
        {
            bool isLeftOut = t >= foldStart;
            if (isLeftOut && t % stride == 0)
            {
                Compare(forecaster, data.Positions[t], Math.Min(counts.Length, end - t));
            }

            forecaster.Observe(data.Table, data.Positions[t]);
            if (isLeftOut)
            {
                forecaster.Errors.CopyTo(Errors.AsSpan(t * data.Outputs));
            }
        }
    }

    [MethodImpl(Hot)]
    private void Compare(Forecaster forecaster, int first, int steps)
    {
        forecaster.Forecast(data.Table, first - 1, steps);
        for (int step = 0; step < steps; step++)
        {
            counts[step]++;
            for (int output = 0; output < data.Outputs; output++)
            {
                int signal = data.Inputs + output;
                double error = data.Excess(signal, data.Table[((first + step) * data.Signals) + signal], forecaster[step, output]);
                squares[output, step] += error * error;
            }
        }
    }
}
