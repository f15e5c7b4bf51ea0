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

    /// <summary>Each output in the given number of rows from <paramref name="first"/> on.</summary>
    public double[][] Means(int first, int steps)
    {
        double[][] window = [.. Enumerable.Range(0, Signals).Select(signal => samples.Signal(signal).AsSpan(first - lag, lag + steps).ToArray())];
        for (int i = 0; i < samples.Disturbances; i++)
        {
            Array.Fill(window[Signals - samples.Disturbances + i], i < laws.Count ? laws[i].Mean : 0, lag - 1, steps + 1);
        }

        return Run(window, steps, (i, _) => model.DisturbanceMeans[i] + model.Constants[i]);
    }

    /// <summary>Each output's deviation by step, under the declared deviations or failing those the estimated ones.</summary>
    public double[][] Deviations(int steps)
    {
        double[][] variances = [.. Enumerable.Range(0, samples.Outputs).Select(_ => new double[steps])];
        foreach (double[] shock in Shocks())
        {
            double[][] window = [.. Enumerable.Range(0, Signals).Select(_ => new double[lag + steps])];
            for (int i = 0; i < samples.Disturbances; i++)
            {
                window[Signals - samples.Disturbances + i][lag - 1] = shock[i];
            }

            double[][] response = Run(window, steps, (i, step) => step == 0 && !measured ? shock[i] : 0);
            for (int i = 0; i < samples.Outputs; i++)
            {
                double sum = 0;
                for (int step = 0; step < steps; step++)
                {
                    variances[i][step] += sum += response[i][step] * response[i][step];
                }
            }
        }

        return Array.ConvertAll(variances, row => Array.ConvertAll(row, Math.Sqrt));
    }

    private int Signals => samples.Inputs + samples.Outputs + samples.Disturbances;

    /// <summary>Uncorrelated parts of one step's disturbance. A law says nothing of correlation, so that is the recording's.</summary>
    private List<double[]> Shocks()
    {
        int count = measured ? samples.Disturbances : samples.Outputs;
        double[] values = measured
            ? [.. model.FittedRows.SelectMany(target => Enumerable.Range(0, count).Select(i => samples.Disturbance(target - 1, i)))]
            : [.. model.Residuals];
        double[] means = [.. Enumerable.Range(0, count).Select(i => model.FittedRows.Select((_, t) => values[(t * count) + i]).Average())];
        var factor = new TriangularFactor(count);
        for (int start = 0; start < values.Length; start += count)
        {
            Vectors.Add(-1, means, values.AsSpan(start, count));
            factor.Add(values.AsSpan(start, count));
        }

        double[][] columns = factor.Finish();
        double[] scales = [.. columns.Select((column, i) => i < laws.Count && laws[i].Std >= 0 && Vectors.Norm(column) > 0
            ? laws[i].Std / Vectors.Norm(column)
            : 1 / Math.Sqrt(model.FittedRows.Length - (measured ? 1 : model.Rank)))];
        return [.. Enumerable.Range(0, count).Select(k => columns.Select((column, i) => scales[i] * column[k]).ToArray())];
    }

    private double[][] Run(double[][] window, int steps, Func<int, int, double> added)
    {
        var terms = model.Regressors;
        double[] row = new double[terms.Length];
        for (int step = 0; step < steps; step++)
        {
            for (int j = 0; j < terms.Length; j++)
            {
                row[j] = window[terms[j].Signal][lag + step - terms[j].Delay];
            }

            for (int i = 0; i < samples.Outputs; i++)
            {
                window[samples.Inputs + i][lag + step] = Vectors.Dot(row, model.CoefficientsOf(i)) + added(i, step);
            }
        }

        return [.. window.Skip(samples.Inputs).Take(samples.Outputs).Select(output => output[lag..])];
    }
}
