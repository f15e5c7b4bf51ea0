using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>
/// Where an output is fitted exactly, its estimated disturbance is rounding error, from which the Hankel matrices would learn a random response.
/// So each window gains disturbances of its own, and the fitted system's response to them. The sum is still a trajectory of that system.
/// </summary>
internal sealed class AddedDisturbances
{
    /// <summary>Of an output's largest value: far above its rounding, and too little to change what else the window shows.</summary>
    private const double Share = 1e-3;

    private readonly Layout layout;

    /// <summary>Both by window, step and output.</summary>
    private readonly double[][][] disturbances, responses;

    private AddedDisturbances(Layout layout, LearnedModel model, int windows)
    {
        (this.layout, int rows, Random random) = (layout, layout.Structure.Hankel!.Rows, new Random(1));
        double[] sizes = [.. model.Exact.Select((exact, output) => exact ? Share * Largest(model, output, rows) : 0)];
        disturbances = [.. Enumerable.Range(0, windows).Select(_ => Draw(sizes, layout.Structure.Hankel.Segment, random))];
        responses = [.. disturbances.Select(window => Respond(model, window))];
    }

    /// <summary>Null where the recording's own disturbances serve.</summary>
    public static AddedDisturbances? Of(Layout layout, LearnedModel model, int windows) =>
        layout.Disturbances > 0 && model.Samples.Disturbances == 0 && model.Exact.Contains(true) ? new(layout, model, windows) : null;

    /// <summary>What an entry of a window gains.</summary>
    public double At(WindowEntry entry, int window) =>
        entry.Slot >= layout.FirstDefined ? responses[window][entry.Step][entry.Slot - layout.FirstDefined]
        : entry.Slot >= layout.FirstDisturbance ? disturbances[window][entry.Step][entry.Slot - layout.FirstDisturbance]
        : 0;

    private static double Largest(LearnedModel model, int output, int rows) =>
        model.FittedRows.TakeWhile(row => row < rows).Select(row => Math.Abs(model.Samples.Output(row, output))).DefaultIfEmpty().Max();

    private static double[][] Draw(double[] sizes, int steps, Random random) =>
        [.. Enumerable.Range(0, steps).Select(_ => sizes.Select(size => size * ((2 * random.NextDouble()) - 1)).ToArray())];

    private static double[][] Respond(LearnedModel model, double[][] added)
    {
        double[][] response = [.. added.Select(step => step.ToArray())];
        for (int step = 1; step < response.Length; step++)
        {
            for (int i = 0; i < model.Regressors.Length; i++)
            {
                (int signal, int delay) = model.Regressors[i];
                double past = delay <= step && model.Samples.OutputOf(signal) is int source ? response[step - delay][source] : 0;
                for (int output = 0; output < response[step].Length; output++)
                {
                    response[step][output] += model.CoefficientsOf(output)[i] * past;
                }
            }
        }

        return response;
    }
}
