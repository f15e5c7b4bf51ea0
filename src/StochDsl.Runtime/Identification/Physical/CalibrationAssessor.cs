using System.Collections.Immutable;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>Judges a model whose unknowns were fitted, by the same figures as one that was learned from data alone.</summary>
internal sealed class CalibrationAssessor(Calibration fit, Samples samples, DataSettings settings, int horizon)
{
    private const int FoldCount = 5, FoldSteps = 10, MostOrigins = 1000;

    /// <summary>A pole this near to 1 is an integrator's.</summary>
    private const double Integrating = 1e-7;

    /// <summary>Errors of so many times the expected deviation make every margin too narrow.</summary>
    private const double MostExcess = 1.5;

    /// <summary>Errors that are correlated by this much from row to row show that the equations lack something.</summary>
    private const double MostCorrelation = 0.6;

    /// <summary>Errors below this share of a signal's deviation are rounding, however they are correlated.</summary>
    private const double Rounding = 1e-4;

    private const string Remedy =
        "Check the equations and their units, give the size of each noise as an `unknown`, and add `integral` against what they leave out";

    private FitRows Rows => fit.Posterior.Rows;

    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    public static ExternalValidation ValidateOn(StateSpace model, bool isDoubted, DataSettings settings, int horizon, Recording other)
    {
        settings = settings with { FirstRow = 1, LastRow = null };
        Samples samples = Selection.Select(other, settings);
        FitRows rows = new(samples, settings.Inputs.Count, model);
        IEnumerable<Forecast> Forecasts() => FilterForecasts.Run(model, rows, rows.Stretches, new Stretch(0, samples.Rows), horizon);
        Movement movement = new(samples, ImmutableHashSet<int>.Empty);
        StateSpace inLog = model.At(Filter.MeanPoint(model, rows, rows.Stretches));
        ForecastTest test = TestOf("this recording's rows", samples, movement, settings, horizon, inLog) with
        {
            Remedy = isDoubted ? Remedy : ForecastChecks.RemedyForChange,
        };
        List<OutputValidation> outputs =
            new Scoreboard(settings, horizon, rows.Table, Enumerable.Range(0, samples.Rows)).Score(Forecasts());
        return new ExternalValidation(samples, outputs, Forecasts, () => ForecastChecks.Check(outputs, test));
    }

    public CalibratedModel ToModel() => new()
    {
        Shape = samples.Shape,
        Description = $"{Count(fit.Posterior.Priors.Length, "unknown")} fitted by likelihood",
        Place = samples.Place,
        SampleSeconds = samples.Provenance.Step,
        Unknowns = fit.Unknowns(),
        Probe = fit.AsDeclared.Probe(samples.Inputs),
        Ranges = SignalRange.Of(samples),
        Warnings = [.. Selection.Warnings(samples), .. Faults()],
    };

    public AssessmentDetails Assess(CalibratedModel model, double integral)
    {
        double radius = fit.Model.Radius();
        Movement movement = new(samples, ImmutableHashSet<int>.Empty);
        (StateSpace Model, Stretch LeftOut)[] folds = Folds();
        List<OutputValidation> outputs = HoldOut(folds);
        List<DisturbanceSummary> errors = [.. Enumerable.Range(0, Rows.Sensors).Select(Summarise).OfType<DisturbanceSummary>()];
        int needed = Math.Max(fit.Posterior.Priors.Length / settings.Drivers.Count, 1);
        return new AssessmentDetails
        {
            Model = model.Description,
            Integral = integral,
            RunsAway = false,
            Samples = samples,
            Windows = fit.Posterior.Stretches.Sum(stretch => stretch.Count),
            ExcitationFound = Excitation.Order(samples, needed),
            ExcitationNeeded = needed,
            Regressors = model.Unknowns.Length,
            Rank = model.Unknowns.Length,
            Condition = null,
            SpectralRadius = Magnitude.Clamp(radius),
            Gains = radius < 1 - Integrating ? Gains([.. folds.Select(fold => fit.InLog(fold.Model))]) : [],
            Unknowns = model.Unknowns,
            Outputs = outputs,
            Disturbances = errors,
            Lags = [],
            Warnings =
            [
                .. model.Warnings,
                .. UnknownChecks.Check(fit, samples.Place),
                .. OfInputs(movement),
                .. errors.Select(Misfit).OfType<RecordingWarning>(),
                .. ForecastChecks.Check(outputs, TestOf("the rows left out of the fit", samples, movement, settings, horizon, fit.Model)),
            ],
        };
    }

    private static ForecastTest TestOf(
        string name, Samples samples, Movement movement, DataSettings settings, int horizon, StateSpace model) =>
        new(name, samples.Place, Remedy, samples.Rows)
        {
            HasBands = model.Noise.All.Any(variance => variance > 0),
            MayRunAway = movement.IsAnyFedBack(settings.Inputs.Count, horizon) || Math.Pow(model.Radius(), horizon) > 2,
        };

    private IEnumerable<RecordingWarning> Faults() => fit.Faults.Take(1).Select(fault => Spikes.Warning(
        samples, settings, fault.Row - fit.Model.Lateness[fault.Sensor], samples.Inputs + fault.Sensor, fit.Faults.Count));

    /// <summary>The model without each fifth of the readings.</summary>
    private (StateSpace Model, Stretch LeftOut)[] Folds()
    {
        int[] rows = [.. Calibration.PlacesOf(fit.Posterior).Select(place => place.Row)];
        (StateSpace, Stretch) Without(int first, int end)
        {
            Posterior rest = fit.Posterior with { LeftOut = first..end };
            Point best = rest.Improve(rest.At(fit.Best.Coordinates), FoldSteps);
            return (rest.ModelAt(best.Coordinates)!, new Stretch(rows[first], rows[end - 1] + 1 - rows[first]));
        }

        return [.. Enumerable.Range(0, FoldCount)
            .Select(fold => Without(rows.Length * fold / FoldCount, rows.Length * (fold + 1) / FoldCount))];
    }

    /// <summary>The last fold also gives the chart.</summary>
    private List<OutputValidation> HoldOut((StateSpace Model, Stretch LeftOut)[] folds)
    {
        Scoreboard board = new(settings, horizon, Rows.Table, Calibration.PlacesOf(fit.Posterior).Select(place => place.Row).Distinct());
        foreach ((StateSpace model, Stretch leftOut) in folds)
        {
            foreach (Forecast forecast in FilterForecasts.Run(model, Rows, fit.Posterior.Stretches,
                leftOut, horizon, 1 + (leftOut.Count / MostOrigins)))
            {
                board.Score(forecast);
                if (leftOut == folds[^1].LeftOut)
                {
                    board.Trace(forecast);
                }
            }
        }

        return board.Outputs();
    }

    /// <summary>
    /// The likelihood's errors take the equations as true. Where they are not, the jackknife over the folds is the larger.
    /// </summary>
    private List<SteadyGain> Gains(StateSpace[] folds)
    {
        double[] Flat(StateSpace model) => [.. model.Gains(samples.Inputs).Cast<double>()];
        double[][] ofFolds = Array.ConvertAll(folds, Flat);
        double Jackknife(int i) => Math.Sqrt(FoldCount - 1) * ofFolds.Select(gains => gains[i]).PopulationStandardDeviation();
        double[] gains = Flat(fit.Model);

        // The equations fix some gains whatever the unknowns are.
        double[] errors =
        [
            .. fit.ErrorsOf(Flat)
                .Select((error, i) => Math.Max(error, Magnitude.Clamp(Jackknife(i))))
                .Select((error, i) => error < Rounding * Math.Abs(gains[i]) ? 0 : error),
        ];
        return
        [
            .. gains.Select((gain, i) => new SteadyGain(
                settings.Drivers[i % samples.Inputs].Signal, settings.Outputs[i / samples.Inputs].Signal,
                    Magnitude.Clamp(gain), errors[i], isSlope: false)),
        ];
    }

    /// <summary>The equations may settle what a recording alone cannot, so an input is judged by the error of its response.</summary>
    private IEnumerable<RecordingWarning> OfInputs(Movement movement)
    {
        int steps = StepResponses.StepsToJudge(horizon);
        InputAdvice advice = new(settings, samples, movement, steps);
        for (int input = 0; input < settings.Inputs.Count; input++)
        {
            int driver = input;
            double[] Peaks(StateSpace model) => [.. Enumerable.Range(0, Rows.Sensors)
                .Select(sensor => model.StepResponse(driver, steps + 1).Max(readings => Math.Abs(readings[sensor])))];
            (double Peak, double Error)[] effects = [.. Peaks(fit.Model).Zip(fit.ErrorsOf(Peaks))];
            int[] moved = [.. Enumerable.Range(0, effects.Length).Where(sensor => effects[sensor].Peak > 0 || effects[sensor].Error > 0)];
            double RelativeError(int sensor) => effects[sensor].Error / effects[sensor].Peak;
            if (moved.Length > 0 && moved.MinBy(RelativeError) is int main && RelativeError(main) > InputChecks.MostError)
            {
                yield return advice.Explain(input, new MainEffect(main, RelativeError(main), Shows: RelativeError(main) < 1),
                    showsController: false);
            }
        }
    }

    /// <summary>A sensor's errors one step ahead, in its unit, beside the deviation that the model expects of them.</summary>
    private DisturbanceSummary? Summarise(int sensor)
    {
        Residuals residuals = fit.Best.Residuals!;
        (int Index, int Row)[] own = [.. Calibration.PlacesOf(fit.Posterior).Select((place, index) => (place, index))
            .Where(pair => pair.place.Sensor == sensor).Select(pair => (pair.index, pair.place.Row))];
        double[] values = Array.ConvertAll(own, reading => residuals.Errors[reading.Index] * Math.Exp(residuals.LogStds[reading.Index]));
        if (values.Length < Scoreboard.FewestForecasts || values.PopulationStandardDeviation() <= Rounding * Rows.Spreads[sensor])
        {
            return null;
        }

        double expected = Math.Sqrt(own.Average(reading => Math.Exp(2 * residuals.LogStds[reading.Index])));
        return DisturbanceSummary.Of(
            settings.Outputs[sensor].Signal, values, [.. own.Select(reading => reading.Row)], values.RootMeanSquare(), expected,
            value => Normal.CDF(0, expected, value));
    }

    private RecordingWarning? Misfit(DisturbanceSummary errors)
    {
        string subject = $"The errors of {Quote(errors.Name)} one step ahead";
        if (errors.Std > MostExcess * errors.DeclaredStd)
        {
            return new RecordingWarning(Fault.Misfit, samples.Place,
                $"{subject} are {Figure(errors.Std)}, and the declared noise allows for {Figure(errors.DeclaredStd ?? 0)}. {Remedy}.");
        }

        return errors.Autocorrelation is [> MostCorrelation and double first, ..]
            ? new RecordingWarning(Fault.Misfit, samples.Place,
                $"{subject} are correlated by {Format.Figure(first, 2)} from row to row, so the equations lack something. " +
                "Add a state, a known signal, a disturbance or `integral`.")
            : null;
    }
}
