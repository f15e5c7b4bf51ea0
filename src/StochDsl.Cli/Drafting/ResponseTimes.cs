using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Cli.Drafting;

/// <summary>How many steps the outputs of a model take to answer its inputs, as far as its recording is sure of that.</summary>
internal static class ResponseTimes
{
    /// <summary>A response whose second half adds this share of its first is a ramp.</summary>
    private const double Ramp = 0.7;

    /// <summary>One for each output that clearly answers an input. An integrator has answered once its slope has built up.</summary>
    public static IEnumerable<int> Of(LearnedModel model, int inputs)
    {
        StepResponses responses = Predictor.Of(model).StepResponses(model.StepErrors.Rows);
        double[] Sure(int output, int input) =>
        [
            .. Enumerable.Range(0, responses.Rows)
                .Select(row => (Size: Math.Abs(responses[row, output, input]), Error: model.StepErrors[row, output, input]))
                .Select(point => point.Size > StepResponses.Significance * point.Error ? point.Size * model.Ranges[input].Width : 0),
        ];
        for (int output = 0; output < model.Shape.Outputs; output++)
        {
            int own = output;
            double[] sure = Enumerable.Range(0, inputs).Select(input => Sure(own, input)).MaxBy(sizes => sizes.Max())!;
            int end = Array.FindLastIndex(sure, size => size > 0);
            if (end >= 0)
            {
                bool isRamp = end >= responses.Rows / 3 && sure[end / 2] > 0
                    && sure[end] - sure[end / 2] > Ramp * sure[end / 2] && RiseOf(Slopes(sure, end)) < end / 4;
                yield return RiseOf(isRamp ? Slopes(sure, end) : sure);
            }
        }
    }

    private static double[] Slopes(double[] sizes, int end) =>
        [0, .. Enumerable.Range(1, end).Select(row => sizes[row - 1] > 0 ? sizes[row] - sizes[row - 1] : 0)];

    private static int RiseOf(double[] sizes)
    {
        double level = PaceCheck.RiseShare * sizes.Max();
        return Math.Max(Array.FindIndex(sizes, size => size >= level), 1);
    }
}
