using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// A model in the form that forecasts fastest. It reads a table with the signals of a row side by side, in the order of
/// <see cref="Samples"/>, so that each output is one product with a window of lag + 1 rows that ends at its own.
/// </summary>
internal sealed class Predictor(int inputs, int outputs, int signals, int lag)
{
    public int Inputs => inputs;

    public int Outputs => outputs;

    public int Signals => signals;

    public int Lag => lag;

    /// <summary>For each output, a weight on each entry of the window.</summary>
    public double[][] Weights { get; } = [.. Enumerable.Range(0, outputs).Select(_ => new double[(lag + 1) * signals])];

    public double[] Constants { get; } = new double[outputs];

    public ref double this[int output, Regressor regressor] => ref Weights[output][((lag - regressor.Delay) * signals) + regressor.Signal];

    /// <summary>With the declared means of the disturbances among its constants.</summary>
    public static Predictor Of(LearnedModel model)
    {
        Predictor predictor = new(model.Samples.Inputs, model.Samples.Outputs, model.Samples.Signals, model.Lag);
        for (int output = 0; output < predictor.Outputs; output++)
        {
            predictor.Constants[output] = model.Constants[output] + model.DisturbanceMeans[output];
            foreach ((int j, Regressor regressor) in model.Regressors.Indexed())
            {
                predictor[output, regressor] = model.CoefficientsOf(output)[j];
            }
        }

        return predictor;
    }

    /// <summary>An output of a row, which has at least <see cref="Lag"/> rows before it.</summary>
    [MethodImpl(Inline)]
    public double Predict(ReadOnlySpan<double> table, int row, int output) => Constants[output] + Dot(Weights[output], table.Slice((row - lag) * signals, (lag + 1) * signals));

    /// <summary>Overwrites the outputs of the rows from <paramref name="first"/> on with their forecasts.</summary>
    [MethodImpl(Hot)]
    public void Run(Span<double> table, int first, int end, ReadOnlySpan<double> biases)
    {
        for (int row = first; row < end; row++)
        {
            // A row's own outputs have no weight, but what they hold might not be finite.
            Span<double> own = table.Slice((row * signals) + inputs, outputs);
            own.Clear();
            for (int output = 0; output < outputs; output++)
            {
                own[output] = Predict(table, row, output) + biases[output];
            }
        }
    }

    public StepResponses StepResponses(int rows)
    {
        Predictor linear = WithoutConstants();
        double[][] tables = [.. Enumerable.Range(0, inputs).Select(input =>
        {
            double[] table = new double[(lag + rows) * signals];
            for (int row = lag; row < lag + rows; row++)
            {
                table[(row * signals) + input] = 1;
            }

            linear.Run(table, lag, lag + rows, linear.Constants);
            return table;
        })];
        return new(outputs, inputs,
            [.. from row in Enumerable.Range(lag, rows) from output in Enumerable.Range(inputs, outputs) from table in tables select table[(row * signals) + output]]);
    }

    /// <summary>The size of the slowest pole, by how fast a disturbed rest grows or dies out in the long run.</summary>
    public double Growth()
    {
        const int rounds = 8, settling = 3, rows = 64;
        (Predictor linear, Random random) = (WithoutConstants(), new Random(1));
        double[] table = [.. Enumerable.Range(0, (lag + rows) * signals).Select(i => i % signals >= inputs && i % signals < inputs + outputs ? random.NextDouble() : 0)];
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

    public Predictor WithoutConstants()
    {
        Predictor linear = new(inputs, outputs, signals, lag);
        Weights.CopyTo(linear.Weights, 0);
        return linear;
    }
}
