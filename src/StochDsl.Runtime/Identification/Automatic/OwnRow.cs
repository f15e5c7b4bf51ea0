using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Finds the inputs that show in the output of their own row. Under feedback an input moves with its row's output too, but then
/// against the plant's response, as a controller pushes back.
/// </summary>
internal static class OwnRow
{
    /// <summary>Six standard errors, squared, and the share of the errors' squares that makes it matter.</summary>
    private const double Significant = 36, Relevant = 0.04;

    public static HashSet<int> Find(RegressionData data, int inputs, int horizon)
    {
        int lag = Math.Clamp(data.Count / (10 * data.Signals), 1, Math.Min(6, data.Lag));
        Equation[] plain = [.. Enumerable.Range(0, data.Outputs).Select(output => Candidate.LeastSquares(data, output, lag, 0))];
        double[] norms = [.. plain.Select(equation => Vectors.Norm(equation.Errors(data)))];
        StepResponses responses = Candidate.ToPredictor(plain, data).StepResponses(horizon + 1);
        return [.. Enumerable.Range(0, inputs).Where(input =>
        {
            (Equation equation, double gain) =
                plain.Select(without => Candidate.LeastSquares(data, without.Output, lag, 0, new Regressor(input, 0)))
                .Select(with => (with, Gain: 2 * Math.Log((norms[with.Output] + 1e-6) / (Vectors.Norm(with.Errors(data)) + 1e-6))))
                    .MaxBy(pair => pair.Gain);
            double later = Enumerable.Range(0, responses.Rows).Select(row => responses[row, equation.Output, input]).MaxBy(Math.Abs);
            return gain * data.Count > Significant && gain > Relevant && later / equation.Weights[^2] > -0.1;
        })];
    }
}
