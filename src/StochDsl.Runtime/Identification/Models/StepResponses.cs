using System.Collections.Immutable;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>A figure for each output and input, by rows since the input was raised by 1 and held. Row 0 is the input's own.</summary>
internal sealed class StepResponses(int outputs, int inputs, ImmutableArray<double> values)
{
    /// <summary>An unstable model's response overflows in the end, and what comes later than this says nothing of a delay.</summary>
    public const int MostRows = 256;

    /// <summary>A response counts as far as it exceeds so many of its standard errors.</summary>
    public const double Significance = 3;

    public int Rows { get; } = values.Length / (outputs * inputs);

    /// <summary>Before row 0 it is zero, and past the last row it stays.</summary>
    public double this[int row, int output, int input] => row < 0 ? 0 : values[(((Math.Min(row, Rows - 1) * outputs) + output) * inputs) + input];

    /// <summary>Three horizons show whether a response settles.</summary>
    public static int RowsFor(int horizon) => (3 * horizon) + 1;

    /// <summary>Enough to show the dynamics, and few enough to fit into a recording many times.</summary>
    public static int StepsToJudge(int horizon) => Math.Clamp(horizon, 10, 60);

    /// <summary>The standard errors of a model's responses. What is not finite counts as unknown.</summary>
    public static StepResponses ErrorsOf(Predictor model, IEnumerable<Variant> variants, int rows)
    {
        StepResponses centre = model.StepResponses(rows);
        double[] sums = new double[centre.Values.Length];
        foreach (Variant variant in variants)
        {
            StepResponses responses = variant.Predictor.StepResponses(rows);
            for (int i = 0; i < sums.Length; i++)
            {
                double weight = variant.Weights[i / centre.Inputs % centre.Outputs];
                double distance = responses.Values[i] - centre.Values[i];
                sums[i] += weight > 0 ? weight * distance * distance : 0;
            }
        }

        return new(centre.Outputs, centre.Inputs, [.. sums.Select(sum => double.IsNaN(sum) ? double.PositiveInfinity : Math.Sqrt(sum))]);
    }

    /// <summary>The same with another's figures for some inputs.</summary>
    public StepResponses With(StepResponses other, int[] replaced) => new(outputs, inputs,
    [
        .. from row in Enumerable.Range(0, Rows)
           from output in Enumerable.Range(0, outputs)
           from input in Enumerable.Range(0, inputs)
           select (replaced.Contains(input) ? other : this)[row, output, input],
    ]);

    private ImmutableArray<double> Values => values;

    private int Outputs => outputs;

    private int Inputs => inputs;
}
