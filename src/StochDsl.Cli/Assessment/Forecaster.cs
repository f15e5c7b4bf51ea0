using StochDsl.Runtime.Learning;

namespace StochDsl.Cli.Assessment;

/// <summary>Forecasts as a controller would: from the recorded past, under the recorded inputs, with disturbances yet to come at their mean.</summary>
internal sealed class Forecaster(Study study, ArxFit fit)
{
    private readonly Samples samples = study.Samples;
    private readonly int lag = fit.Regressors.Lag;

    /// <summary>Each output in the given number of rows from <paramref name="first"/> on.</summary>
    public double[][] Means(int first, int steps)
    {
        double[][] window = [.. Enumerable.Range(0, Signals).Select(signal => samples.Signal(signal)[(first - lag)..(first + steps)])];
        for (int i = 0; i < samples.Disturbances; i++)
        {
            Array.Fill(window[Signals - samples.Disturbances + i], i < study.Laws.Count ? study.Laws[i].Mean : 0, lag - 1, steps + 1);
        }

        return Run(window, steps, (i, _) => fit.Means[i] + (fit.Regressors.Offset ? fit.Weights[i][^1] : 0));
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

            double[][] response = Run(window, steps, (i, step) => step == 0 && !study.Measured ? shock[i] : 0);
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
        int count = study.Measured ? samples.Disturbances : samples.Outputs;
        double[] values = study.Measured
            ? [.. fit.Targets.SelectMany(target => Enumerable.Range(0, count).Select(i => samples.Disturbance(target - 1, i)))]
            : fit.Residuals(fit.Targets, fit.Weights);
        double[] means = [.. Enumerable.Range(0, count).Select(i => fit.Targets.Select((_, t) => values[(t * count) + i]).Average())];
        var factor = new TriangularFactor(count);
        for (int start = 0; start < values.Length; start += count)
        {
            Vectors.Add(-1, means, values.AsSpan(start, count));
            factor.Add(values.AsSpan(start, count));
        }

        double[][] columns = factor.Columns;
        double[] scales = [.. columns.Select((column, i) => i < study.Laws.Count && study.Laws[i].Std >= 0 && Vectors.Norm(column) > 0
            ? study.Laws[i].Std / Vectors.Norm(column)
            : 1 / Math.Sqrt(fit.Targets.Length - (study.Measured ? 1 : fit.Space.Rank)))];
        return [.. Enumerable.Range(0, count).Select(k => columns.Select((column, i) => scales[i] * column[k]).ToArray())];
    }

    private double[][] Run(double[][] window, int steps, Func<int, int, double> added)
    {
        var terms = fit.Regressors.Terms;
        double[] row = new double[terms.Length];
        for (int step = 0; step < steps; step++)
        {
            for (int j = 0; j < terms.Length; j++)
            {
                row[j] = window[terms[j].Signal][lag + step - terms[j].Delay];
            }

            for (int i = 0; i < samples.Outputs; i++)
            {
                window[samples.Inputs + i][lag + step] = Vectors.Dot(row, fit.Weights[i]) + added(i, step);
            }
        }

        return [.. window.Skip(samples.Inputs).Take(samples.Outputs).Select(output => output[lag..])];
    }
}
