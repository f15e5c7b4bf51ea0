using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// Goes through the rows of a <see cref="Predictor"/>'s table as a running controller goes through its steps: the biases follow the errors,
/// a prediction bridges a gap, and a forecast sees no later output. Choosing a model and judging one both forecast with this.
/// </summary>
/// <param name="deviations">Those of the model's errors one step ahead.</param>
internal sealed class Forecaster(Predictor predictor, BiasRule rule, double[] deviations, int horizon)
{
    private readonly int lag = predictor.Lag;
    private readonly int signals = predictor.Signals;
    private readonly double[] biases = new double[predictor.Outputs];
    private readonly double[] errors = new double[predictor.Outputs];
    private readonly BiasTracker[] trackers = new BiasTracker[predictor.Outputs];
    private readonly double[] window = new double[(predictor.Lag + horizon) * predictor.Signals];

    /// <summary>What the measured disturbances are expected to be from now on.</summary>
    public double[] DisturbanceMeans { get; init; } = new double[predictor.Shape.Disturbances];

    /// <summary>By how much each output of the row that was observed last exceeded its prediction. A gap has an error of 0.</summary>
    public ReadOnlySpan<double> Errors => errors;

    /// <summary>The newest forecast's table: the rows that the model looks back on, and then those ahead.</summary>
    public ReadOnlySpan<double> Window => window;

    /// <summary>The newest forecast of an output, from 0 for the row after the one that it was made at.</summary>
    public double this[int step, int output] => window[((lag + step) * signals) + predictor.Inputs + output];

    /// <summary>Forgets the biases, as after a break in time.</summary>
    public void Restart()
    {
        Array.Clear(biases);
        Array.Clear(trackers);
    }

    /// <summary>Takes in the outputs of a row. Those that are NaN are replaced by their predictions.</summary>
    [MethodImpl(Hot)]
    public void Observe(Span<double> table, int row)
    {
        Span<double> outputs = table.Slice((row * signals) + predictor.Inputs, biases.Length);

        // A row's own outputs have no weight, but a NaN among them would spread.
        Span<double> readings = errors;
        outputs.CopyTo(readings);
        outputs.Clear();
        for (int output = 0; output < biases.Length; output++)
        {
            double predicted = Magnitude.Clamp(predictor.Predict(table, row, output) + biases[output]);
            outputs[output] = double.IsNaN(readings[output]) ? predicted : readings[output];
            double error = outputs[output] - predicted;
            biases[output] += error * trackers[output].Follow(rule, error, deviations[output]);
            errors[output] = error;
        }
    }

    /// <summary>Forecasts the rows after one that has been observed, under the table's inputs.</summary>
    [MethodImpl(Hot)]
    public void Forecast(ReadOnlySpan<double> table, int row, int steps)
    {
        table.Slice((row + 1 - lag) * signals, (lag + steps) * signals).CopyTo(window);

        // The disturbance in a row acts after that row's outputs, so the newest is yet to come.
        for (int later = lag - 1; later < lag + steps && DisturbanceMeans.Length > 0; later++)
        {
            DisturbanceMeans.CopyTo(window, (later * signals) + predictor.Inputs + predictor.Outputs);
        }

        predictor.Run(window, lag, lag + steps, biases);
    }
}
