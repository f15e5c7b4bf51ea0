using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Forecasts as a controller would: from the recorded past, under the recorded inputs, with disturbances yet to come at their mean.</summary>
internal sealed class Forecaster(LearnedModel model, IReadOnlyList<DisturbanceLaw> laws)
{
    private readonly Samples samples = model.Samples;
    private readonly int lag = model.Lag;
    private readonly bool measured = model.Samples.Disturbances > 0;
    private readonly Predictor predictor = Predictor.Of(model);
    private readonly double[] none = new double[model.Samples.Outputs];

    /// <summary>Each output in the given number of rows from <paramref name="first"/> on.</summary>
    public double[][] Means(int first, int steps)
    {
        double[] table = new double[(lag + steps) * samples.Signals];
        for (int signal = 0; signal < samples.Signals; signal++)
        {
            int disturbance = signal - samples.SignalOf(SignalKind.Disturbance, 0);
            for (int row = 0; row < lag + steps; row++)
            {
                table[At(row, signal)] = disturbance < 0 || row < lag - 1 ? samples.Signal(signal)[first - lag + row] : disturbance < laws.Count ? laws[disturbance].Mean : 0;
            }
        }

        predictor.Run(table, lag, lag + steps, none);
        return [.. Enumerable.Range(samples.Inputs, samples.Outputs).Select(signal => Enumerable.Range(lag, steps).Select(row => table[At(row, signal)]).ToArray())];
    }

    /// <summary>Each output's deviation by step, under the declared deviations or failing those the estimated ones.</summary>
    public double[][] Deviations(int steps)
    {
        Predictor linear = predictor.WithoutConstants();
        double[][] variances = [.. Enumerable.Range(0, samples.Outputs).Select(_ => new double[steps])];
        foreach (double[] shock in Shocks())
        {
            double[] table = new double[(lag + steps) * samples.Signals];
            shock.AsSpan(0, samples.Disturbances).CopyTo(table.AsSpan(At(lag - 1, samples.SignalOf(SignalKind.Disturbance, 0))));
            linear.Run(table, lag, lag + 1, measured ? none : shock);
            linear.Run(table, lag + 1, lag + steps, none);
            for (int i = 0; i < samples.Outputs; i++)
            {
                double sum = 0;
                for (int step = 0; step < steps; step++)
                {
                    double response = table[At(lag + step, samples.SignalOf(SignalKind.Output, i))];
                    variances[i][step] += sum += response * response;
                }
            }
        }

        return Array.ConvertAll(variances, row => Array.ConvertAll(row, Math.Sqrt));
    }

    private int At(int row, int signal) => (row * samples.Signals) + signal;

    /// <summary>Uncorrelated parts of one step's disturbance. A law says nothing of correlation, so that is the recording's.</summary>
    private List<double[]> Shocks()
    {
        double[][] columns = model.DisturbanceFactor();
        double[] scales = [.. columns.Select((column, i) => i < laws.Count && laws[i].Std >= 0 && Vectors.Norm(column) > 0 ? laws[i].Std / Vectors.Norm(column) : 1)];
        return [.. Enumerable.Range(0, columns.Length).Select(k => columns.Select((column, i) => scales[i] * column[k]).ToArray())];
    }
}
