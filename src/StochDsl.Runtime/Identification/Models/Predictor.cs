using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// A model in the form that forecasts fastest. It reads a table with the signals of a row side by side, in the order of
/// <see cref="SignalShape"/>, so that each output is one product with a window of lag + 1 rows that ends at its own.
/// </summary>
internal sealed class Predictor(SignalShape shape, int lag)
{
    private readonly int signals = shape.Signals;

    public SignalShape Shape => shape;

    public int Inputs => shape.Inputs;

    public int Outputs => shape.Outputs;

    public int Signals => signals;

    public int Lag => lag;

    /// <summary>For each output, a weight on each entry of the window.</summary>
    public double[][] Weights { get; } = [.. Enumerable.Range(0, shape.Outputs).Select(_ => new double[(lag + 1) * shape.Signals])];

    /// <summary>With the declared means of the disturbances.</summary>
    public double[] Constants { get; } = new double[shape.Outputs];

    public ref double this[int output, Regressor regressor] => ref Weights[output][((lag - regressor.Delay) * signals) + regressor.Signal];

    public static Predictor Of(LearnedModel model)
    {
        Predictor predictor = new(model.Shape, model.Lag);
        for (int output = 0; output < predictor.Outputs; output++)
        {
            predictor.Constants[output] = model.Constants[output] + model.DisturbanceMeans[output];
            predictor.Add(output, model.Regressors.AsSpan(), model.CoefficientsOf(output));
        }

        return predictor;
    }

    /// <summary>Adds to the weights of an output.</summary>
    public void Add(int output, ReadOnlySpan<Regressor> regressors, ReadOnlySpan<double> weights)
    {
        for (int j = 0; j < regressors.Length; j++)
        {
            this[output, regressors[j]] += weights[j];
        }
    }

    /// <summary>An output of a row, which has at least <see cref="Lag"/> rows before it.</summary>
    [MethodImpl(Inline)]
    public double Predict(ReadOnlySpan<double> table, int row, int output) =>
        Constants[output] + Dot(Weights[output], table.Slice((row - lag) * signals, (lag + 1) * signals));

    /// <summary>Overwrites the outputs of the rows from <paramref name="first"/> on with their forecasts.</summary>
    [MethodImpl(Hot)]
    public void Run(Span<double> table, int first, int end, ReadOnlySpan<double> biases)
    {
        for (int row = first; row < end; row++)
        {
            // A row's own outputs have no weight, but what they hold might not be finite.
            Span<double> own = table.Slice((row * signals) + Inputs, Outputs);
            own.Clear();
            for (int output = 0; output < own.Length; output++)
            {
                own[output] = Predict(table, row, output) + biases[output];
            }
        }
    }

    public StepResponses StepResponses(int rows)
    {
        double[][][] byInput = [.. Enumerable.Range(0, Inputs).Select(input => StepResponse(input, rows))];
        return new StepResponses(Outputs, Inputs,
            [.. from row in Enumerable.Range(0, rows) from output in Enumerable.Range(0, Outputs)
                from response in byInput select response[row][output]]);
    }

    /// <summary>
    /// The outputs, by rows, after one disturbance: the measured ones where there are any, or else what adds to each output.
    /// </summary>
    public double[][] ShockResponse(ReadOnlySpan<double> shock, int rows)
    {
        double[] table = new double[(lag + rows) * signals];
        if (shape.Disturbances == 0)
        {
            shock.CopyTo(table.AsSpan((lag * signals) + Inputs));
            return Respond(table, lag + 1);
        }

        shock.CopyTo(table.AsSpan(((lag - 1) * signals) + Inputs + Outputs));
        return Respond(table, lag);
    }

    /// <summary>The outputs, by rows, after one of them has exceeded its prediction by 1.</summary>
    public double[][] ErrorResponse(int output, int rows)
    {
        double[] table = new double[(lag + rows) * signals];
        table[(lag * signals) + Inputs + output] = 1;
        return Respond(table, lag + 1);
    }

    /// <summary>The size of the slowest pole, by how fast a disturbed rest grows or dies out in the long run.</summary>
    public double Growth()
    {
        // The first rounds let the faster modes die out.
        const int rounds = 8, settling = 3, rows = 64;
        Predictor linear = WithoutConstants();
        Random random = new(1);
        double[] table =
            [.. Enumerable.Range(0, (lag + rows) * signals).Select(i => shape.OutputOf(i % signals) is null ? 0 : random.NextDouble())];
        double logarithm = 0;
        for (int round = 0; round < rounds; round++)
        {
            linear.Run(table, lag, lag + rows, linear.Constants);
            double[] end = table[(rows * signals)..];
            double norm = Vectors.Norm(end);
            if (norm is not (> 0 and < double.PositiveInfinity))
            {
                return norm == 0 ? 0 : double.PositiveInfinity;
            }

            logarithm += round < settling ? 0 : Math.Log(norm);
            Array.ConvertAll(end, value => value / norm).CopyTo(table, 0);
        }

        return Math.Exp(logarithm / ((rounds - settling) * rows));
    }

    /// <summary>The outputs, by rows, after an input was raised by 1 and held.</summary>
    public double[][] StepResponse(int input, int rows)
    {
        double[] table = new double[(lag + rows) * signals];
        for (int row = lag; row < lag + rows; row++)
        {
            table[(row * signals) + input] = 1;
        }

        return Respond(table, lag);
    }

    /// <summary>Runs a table without the constants from a row on, and gives the outputs of all rows after its first window.</summary>
    private double[][] Respond(double[] table, int first)
    {
        Predictor linear = WithoutConstants();
        int end = table.Length / signals;
        linear.Run(table, first, end, linear.Constants);
        return [.. Enumerable.Range(lag, end - lag).Select(row => table.AsSpan((row * signals) + Inputs, Outputs).ToArray())];
    }

    public Predictor WithoutConstants()
    {
        Predictor linear = new(shape, lag);
        Weights.CopyTo(linear.Weights, 0);
        return linear;
    }
}
