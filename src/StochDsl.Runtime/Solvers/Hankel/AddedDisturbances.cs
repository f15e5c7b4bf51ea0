using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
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
        Predictor predictor = Predictor.Of(model);
        responses = [.. disturbances.Select(window => Respond(predictor, window))];
    }

    /// <summary>Null where the recording's own disturbances serve.</summary>
    public static AddedDisturbances? Of(Layout layout, LearnedModel model, int windows) =>
        layout.Disturbances > 0 && model.Shape.Disturbances == 0 && model.Exact.Contains(true) ? new(layout, model, windows) : null;

    /// <summary>What an entry of a window gains.</summary>
    public double At(WindowEntry entry, int window) =>
        entry.Slot >= layout.FirstDefined ? responses[window][entry.Step][entry.Slot - layout.FirstDefined]
        : entry.Slot >= layout.FirstDisturbance ? disturbances[window][entry.Step][entry.Slot - layout.FirstDisturbance]
        : 0;

    private static double Largest(LearnedModel model, int output, int rows) =>
        model.HankelRows!.Targets.TakeWhile(row => row < rows)
            .Select(row => Math.Abs(model.HankelRows.Table.Output(row, output))).DefaultIfEmpty().Max();

    private static double[][] Draw(double[] sizes, int steps, Random random) =>
        [.. Enumerable.Range(0, steps).Select(_ => sizes.Select(size => size * ((2 * random.NextDouble()) - 1)).ToArray())];

    private static double[][] Respond(Predictor predictor, double[][] added)
    {
        double[][] response = [.. added.Select(step => new double[step.Length])];
        for (int step = 0; step < added.Length; step++)
        {
            foreach ((int later, double[] outputs) in predictor.ShockResponse(added[step], added.Length - step).Indexed())
            {
                Vectors.Add(1, outputs, response[step + later]);
            }
        }

        return response;
    }
}
