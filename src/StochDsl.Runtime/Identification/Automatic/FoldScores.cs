using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// How each fold is forecast by the model that was fitted without it, as a running controller would: its biases follow the errors,
/// and each forecast runs over the horizon on the recorded inputs. A good fit one step ahead can still forecast badly.
/// </summary>
internal sealed class Validation
{
    private const int MostOrigins = 600;

    private readonly Logbook log;
    private readonly double[,] squares;
    private readonly int[] counts;

    public Validation(Logbook log, Predictor[] folds, double integral, int horizon)
    {
        (this.log, squares, counts) = (log, new double[log.Outputs, horizon], new int[horizon]);
        Errors = new double[log.Count * log.Outputs];
        for (int fold = 0; fold < folds.Length; fold++)
        {
            Forecast(folds[fold], log.Fold(fold, folds.Length), integral);
        }

        Scores = [.. Enumerable.Range(0, log.Outputs).Select(Score)];
    }

    /// <summary>One step ahead, fitted rows by outputs.</summary>
    public double[] Errors { get; }

    /// <summary>For each output, the logarithm of a mean square error. Lower is better, and infinity is an overflow.</summary>
    public double[] Scores { get; }

    /// <summary>Near steps count as much as far ones in the mean of the logarithms, and a blow-up shows in the logarithm of the mean.</summary>
    private double Score(int output)
    {
        double[] errors = [.. Enumerable.Range(0, counts.Length).Where(step => counts[step] > 0).Select(step => (squares[output, step] / counts[step]) + 1e-18)];
        return (errors.Average(Math.Log) + Math.Log(errors.Average())) / 2 is double score && !double.IsNaN(score) ? score : double.PositiveInfinity;
    }

    [MethodImpl(Hot)]
    private void Forecast(Predictor predictor, Range fold, double integral)
    {
        (int first, int end, int signals, int stride) = (fold.Start.Value, fold.End.Value, log.Signals, (log.Count + MostOrigins - 1) / MostOrigins);
        double[] biases = new double[log.Outputs], window = new double[(log.Lag + counts.Length) * signals];
        for (int run = 1; run < log.RunStarts.Length; run++)
        {
            int last = Math.Min(log.RunStarts[run], end);
            Array.Clear(biases);
            for (int t = log.RunStarts[run - 1]; t < last && last > first; t++)
            {
                int position = log.Positions[t], steps = t >= first && t % stride == 0 ? Math.Min(counts.Length, last - t) : 0;
                log.Table.AsSpan((position - log.Lag) * signals, steps > 0 ? (log.Lag + steps) * signals : 0).CopyTo(window);
                predictor.Run(window, log.Lag, log.Lag + steps, biases);
                for (int step = 0; step < steps; step++)
                {
                    counts[step]++;
                    for (int output = 0, at = (step * signals) + log.Inputs; output < biases.Length; output++, at++)
                    {
                        double error = log.Table[(position * signals) + at] - window[(log.Lag * signals) + at];
                        squares[output, step] += error * error;
                    }
                }

                for (int output = 0; output < biases.Length; output++)
                {
                    double error = log.Table[(position * signals) + log.Inputs + output] - predictor.Predict(log.Table, position, output) - biases[output];
                    biases[output] += integral * error;
                    Errors[(t * biases.Length) + output] = t >= first ? error : Errors[(t * biases.Length) + output];
                }
            }
        }
    }
}
