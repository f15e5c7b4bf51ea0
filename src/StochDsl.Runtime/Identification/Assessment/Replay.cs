using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The forecasts made once a row's outputs are known, each by output and then by rows ahead. They are overwritten for the next row.</summary>
/// <param name="Row">Counted from 0 in the samples.</param>
/// <param name="Steps">How many rows ahead there are inputs for.</param>
/// <param name="Widths">Half the width of each band.</param>
internal readonly record struct Forecast(int Row, int Steps, double[][] Means, double[][] Widths);

/// <summary>
/// Goes through a recording as a running controller would: the first row is taken as having been held, predictions bridge gaps,
/// the biases follow the errors, and the bands of a chosen model follow the errors too. No forecast sees a later output.
/// </summary>
internal sealed class Replay
{
    private readonly Study study;
    private readonly Samples samples;
    private readonly AdaptiveBand[] bands;
    private readonly int lag, signals, horizon;

    /// <param name="samples">The study's own, or those of another recording.</param>
    public Replay(Study study, Samples samples)
    {
        (this.study, this.samples, lag, signals, horizon) = (study, samples, study.Model.Lag, samples.Signals, study.Horizon);
        bands = [.. new Forecaster(study.Model, study.Laws).Deviations(horizon).Select(deviations => new AdaptiveBand(deviations))];
    }

    /// <param name="model">The study's own, or one fitted without the rows that are wanted.</param>
    /// <param name="isWanted">Whether to forecast from a row.</param>
    public IEnumerable<Forecast> Run(LearnedModel model, Func<int, bool> isWanted)
    {
        Predictor predictor = Predictor.Of(model);
        Forecast[] recent = [.. Enumerable.Range(0, horizon).Select(_ => new Forecast(-1, 0, Table(), Table()))];
        double[] window = new double[(lag + horizon) * signals];
        foreach (Stretch stretch in samples.Stretches)
        {
            int first = Enumerable.Range(stretch.Start, stretch.Count).FirstOrDefault(row => samples.IsWhole(row, 1), stretch.Start + stretch.Count), end = stretch.Start + stretch.Count;
            (double[] table, double[] biases, BiasTracker[] trackers) = (Fill(first, end), new double[samples.Outputs], new BiasTracker[samples.Outputs]);
            for (int row = first; row < end; row++)
            {
                int position = lag + row - first;
                for (int output = 0; output < biases.Length && row > first; output++)
                {
                    double predicted = Magnitude.Clamp(predictor.Predict(table, position, output) + biases[output]), error = samples.Output(row, output) - predicted;
                    table[(position * signals) + samples.Inputs + output] = double.IsNaN(error) ? predicted : samples.Output(row, output);
                    error = double.IsNaN(error) ? 0 : error;
                    biases[output] += error * (study.Settings is { Automatic: true, Integral: 0 }
                        ? trackers[output].Fraction(model.Integral, error, model.ResidualDeviation(output)) : study.Settings.Integral);
                }

                Adapt(recent, row);
                if (isWanted(row) && StepsFrom(row, end) is > 0 and int steps)
                {
                    table.AsSpan((position + 1 - lag) * signals, (lag + steps) * signals).CopyTo(window);
                    yield return Predict(predictor, window, biases, recent[row % horizon] = recent[row % horizon] with { Row = row, Steps = steps });
                }
            }
        }
    }

    private double[][] Table() => [.. Enumerable.Range(0, samples.Outputs).Select(_ => new double[horizon])];

    /// <summary>A value that is missing repeats the one before it.</summary>
    private double[] Fill(int first, int end)
    {
        double[] table = new double[end > first ? (lag + end - first) * signals : 0];
        for (int i = 0; i < table.Length; i++)
        {
            double value = samples.Signal(i % signals)[Math.Max(first, first - lag + (i / signals))];
            table[i] = double.IsNaN(value) ? table[i - signals] : value;
        }

        return table;
    }

    private int StepsFrom(int row, int end)
    {
        int steps = 0;
        while (steps < horizon && row + steps + 1 < end && Enumerable.Range(0, samples.Inputs).All(input => !double.IsNaN(samples.Input(row + steps, input))))
        {
            steps++;
        }

        return steps;
    }

    private Forecast Predict(Predictor predictor, double[] window, double[] biases, Forecast forecast)
    {
        // The disturbance in a row acts after that row's outputs, so it is yet to come.
        for (int row = lag - 1; row < lag + forecast.Steps; row++)
        {
            for (int i = 0; i < samples.Disturbances; i++)
            {
                window[(row * signals) + samples.Inputs + samples.Outputs + i] = i < study.Laws.Count ? study.Laws[i].Mean : 0;
            }
        }

        predictor.Run(window, lag, lag + forecast.Steps, biases);
        for (int output = 0; output < samples.Outputs; output++)
        {
            for (int step = 0; step < forecast.Steps; step++)
            {
                forecast.Means[output][step] = window[((lag + step) * signals) + samples.Inputs + output];
                forecast.Widths[output][step] = bands[output].Width(step, ModelError(window, output, step));
            }
        }

        return forecast;
    }

    /// <summary>What the errors of the step responses make of the inputs' moves in a window, so many rows after its past.</summary>
    private double ModelError(double[] window, int output, int step)
    {
        if (!study.Settings.Automatic || study.Model.StepErrors is not StepResponses errors)
        {
            return 0;
        }

        double variance = 0;
        for (int input = 0; input < samples.Inputs; input++)
        {
            double sum = 0;
            for (int row = 1; row <= lag + step; row++)
            {
                double move = window[(row * signals) + input] - window[((row - 1) * signals) + input];
                sum += move == 0 ? 0 : move * (errors[lag + step - row, output, input] - errors[lag - 1 - row, output, input]);
            }

            variance += sum * sum;
        }

        return double.IsFinite(variance) ? Math.Sqrt(variance) : 0;
    }

    private void Adapt(Forecast[] recent, int row)
    {
        foreach (Forecast earlier in study.Settings.Automatic ? recent : [])
        {
            for (int output = 0, step = row - earlier.Row - 1; output < samples.Outputs && step >= 0 && step < earlier.Steps; output++)
            {
                bands[output].Observe(step, Math.Abs(samples.Output(row, output) - earlier.Means[output][step]), earlier.Widths[output][step]);
            }
        }
    }
}
