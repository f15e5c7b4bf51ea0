using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Finds the inputs that act on the outputs of their own row. Under feedback an input moves with its row's output too, and the
/// controller's inverse then passes for the plant. But that response turns round or dies out, where a plant's builds up.
/// </summary>
internal static class OwnRow
{
    /// <summary>Six standard errors, squared, and the share of the errors' squares that makes it matter.</summary>
    private const double Significant = 36, Relevant = 0.04;

    /// <summary>A response lasts if it ends at this share of its first value, and builds up if it reaches the second.</summary>
    private const double Lasting = 0.3, Building = 1.2;

    /// <summary>A test signal is held in this share of the rows, or else is drawn afresh, with a correlation below this.</summary>
    private const double Held = 0.5, Fresh = 0.5;

    /// <summary>An output that is so nearly a multiple of the input is what a proportional controller leaves.</summary>
    private const double Proportional = 0.9995;

    private const int MostLag = 6, RowsPerUnknown = 10;

    public static HashSet<int> Find(RegressionData data, int inputs, int horizon)
    {
        Regression plain = new(data, Math.Clamp(data.Count / (RowsPerUnknown * data.Signals), 1, Math.Min(MostLag, data.Lag)), integral: 0);
        Equation[] equations = [.. Enumerable.Range(0, data.Outputs).Select(output => plain.Fit(output))];
        double[][] errors = Array.ConvertAll(equations, equation => equation.Errors(data));
        return [.. data.ActingSignals.Where(input => input < inputs && Acts(input))];

        bool Acts(int input)
        {
            // Adding a regressor changes a fit by the multiple of its own fit that the two remainders share.
            (double[] weights, double[] remainder) = plain.Fit(data.Column(new Regressor(input, 0)));
            double squares = Vectors.Dot(remainder, remainder) + 1e-12;
            double[] own = Array.ConvertAll(errors, error => Vectors.Dot(error, remainder) / squares);
            double ShareOf(int output) => own[output] * own[output] * squares / (Vectors.Dot(errors[output], errors[output]) + 1e-12);
            int shown = Enumerable.Range(0, data.Outputs).MaxBy(ShareOf);
            if (ShareOf(shown) < Relevant || ShareOf(shown) * data.Count < Significant * (1 - ShareOf(shown)))
            {
                return false;
            }

            Predictor predictor = Candidate.ToPredictor(equations.Select(equation => equation with
            {
                Regressors = [.. equation.Regressors, new Regressor(input, 0)],
                Weights = [.. equation.Weights.Zip(weights, (weight, share) => weight - (own[equation.Output] * share))
                    .SkipLast(1), own[equation.Output], 0],
            }), data);
            double[] response = [.. predictor.StepResponse(input, horizon + 1).Select(row => row[shown] / own[shown])];
            return IsOfPlant(response, data.Column(new Regressor(input, 0))
                .ToArray(), data.Column(new Regressor(data.Inputs + shown, 0)).ToArray());
        }
    }

    /// <param name="response">To a step, as a multiple of its first value.</param>
    private static bool IsOfPlant(double[] response, double[] input, double[] output)
    {
        double late = response[(response.Length / 2)..].Average();
        bool isHeld = input.Zip(input.Skip(1)).Count(pair => pair.First == pair.Second) > Held * input.Length;
        bool isFresh =
            Math.Abs(Correlation.Pearson(input[1..], input[..^1])) < Fresh && Math.Abs(Correlation.Pearson(input, output)) < Proportional;
        return late > Building || (late > Lasting && (isHeld || isFresh));
    }
}
