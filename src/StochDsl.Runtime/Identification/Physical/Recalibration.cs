using static StochDsl.Runtime.Contracts.Wording;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>Fits a model's unknowns to the rows of service, and judges whether they may replace those in use.</summary>
internal static class Recalibration
{
    /// <summary>
    /// New values are clearly better if the logarithm of their likelihood gains this much, and this much for each unknown.
    /// </summary>
    private const double LeastGain = 10, GainPerUnknown = 3;

    /// <summary>
    /// A response may change by this share without the rows having shown it. Beyond that it must be known to within the same.
    /// </summary>
    private const double Tolerated = 0.2;

    /// <param name="table">The rows of service, as a recording would have them.</param>
    /// <returns>Null where the model in use should stay.</returns>
    public static CalibratedModel? Learn(
        CalibratedModel old, Equations equations, Prior[] priors, SignalTable table, int inputs, int horizon)
    {
        // The priors lie around the values in use, so those that the rows say nothing of stay.
        double[] centre =
            [.. priors.Zip(old.Unknowns, (prior, unknown) => Math.Clamp(prior.CoordinateOf(unknown.Value), prior.Least, prior.Most))];
        StateSpace before = equations([.. old.Weights()])!;
        FitRows rows = new(table, inputs, before);
        if (Calibration.From(new Posterior(equations, priors, rows, rows.Stretches) { Centre = centre }, centre) is not Calibration fit)
        {
            return null;
        }

        bool isBetter = fit.Posterior.At(centre).Cost - fit.Best.Cost > LeastGain + (GainPerUnknown * priors.Length);
        if (!isBetter
            || !Enumerable.Range(0, inputs).All(input => IsSound(fit, fit.InLog(before), input, StepResponses.StepsToJudge(horizon))))
        {
            return null;
        }

        return old with
        {
            Unknowns = fit.Unknowns(),
            Probe = fit.AsDeclared.Probe(table.Inputs),
            Description = $"{Count(priors.Length, "unknown")} fitted in service to {table.Rows} rows",
            Ranges = [.. old.Ranges.Zip(SignalRange.Of(table), (logged, served) => logged.With(served.Low).With(served.High))],
            Warnings = [],
        };
    }

    /// <summary>Whether an input's response on the sensor that it moves most is as it was, or is sure and keeps its direction.</summary>
    private static bool IsSound(Calibration fit, StateSpace before, int input, int steps)
    {
        double[][] old = before.StepResponse(input, steps + 1);
        (int step, int sensor) =
            (from row in Enumerable.Range(0, old.Length) from column in Enumerable.Range(0, before.Sensors) select (row, column))
            .MaxBy(place => Math.Abs(old[place.row][place.column]) / fit.Posterior.Rows.Spreads[place.column]);
        double[] Response(StateSpace model) => [model.StepResponse(input, step + 1)[step][sensor]];
        double now = Response(fit.Model)[0];
        return Math.Abs(now - old[step][sensor]) <= Tolerated * Math.Abs(old[step][sensor])
            || (now * old[step][sensor] > 0 && fit.ErrorsOf(Response)[0] <= Tolerated * Math.Abs(now));
    }
}
