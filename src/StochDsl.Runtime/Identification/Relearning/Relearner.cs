using System.Collections.Immutable;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Relearning;

/// <summary>
/// Learns a model from the rows of service, and judges whether it may replace the one in use. Those rows cover little of the range,
/// so the curves stay, and all is done in their linear domain.
/// </summary>
internal sealed class Relearner
{
    /// <summary>A new model is clearly better if some output's errors fall to this share, and none rises beyond the second.</summary>
    private const double ClearlyBetter = 0.8, NoWorse = 1.05;

    /// <summary>
    /// One that replaces a model of fewer of the same rows need only be better by more than fitting the newest of them explains.
    /// </summary>
    private const double Better = 0.97;

    /// <summary>The rows show a driver if holding its free movement would move an output by this share of its noise.</summary>
    private const double LeastEffect = 0.25;

    /// <summary>
    /// Quiet rows thin that movement out, and take nothing from the earlier ones. So for a refinement it counts so many times.
    /// </summary>
    private const double Leniency = 2;

    /// <summary>They determine its response if that exceeds so many standard errors.</summary>
    private const double Determined = 3;

    /// <summary>A response that is borrowed from the old model must come out within this share of it.</summary>
    private const double Kept = 0.15;

    private readonly ModelUse use;

    /// <summary>The model in use, and the same as if its linear domain had been logged.</summary>
    private readonly LearnedModel curved, old;
    private readonly double[][] columns;

    /// <summary>The rows before the curves, and after them.</summary>
    private readonly SignalTable served, table;
    private readonly StepResponses oldResponses;

    /// <param name="inUse">The model in use, with the problem's settings.</param>
    /// <param name="rows">In the signals' own units.</param>
    public Relearner(ModelUse inUse, SignalTable rows)
    {
        curved = inUse.Model;
        old = curved.AsInService() with { Curves = SignalCurves.None };
        use = inUse with { Model = old, Settings = ForService(inUse.Settings) };
        served = rows;
        table = curved.Curves.Straighten(rows);
        columns = [.. Enumerable.Range(0, table.Signals).Select(signal => table.Signal(signal).ToArray())];
        oldResponses = Predictor.Of(old).StepResponses(use.Horizon + 1);
    }

    private IEnumerable<int> Drivers => Enumerable.Range(0, old.Shape.Inputs);

    /// <param name="isRefinement">Whether the model in use was learned from the first of these rows.</param>
    /// <param name="swings">Whether the loop has had to be calmed.</param>
    /// <returns>Null where the model in use should stay.</returns>
    /// <exception cref="RecordingException">The rows cannot identify the plant.</exception>
    public LearnedModel? Learn(bool isRefinement, bool swings)
    {
        Movement movement = new(table, leads: ImmutableHashSet<int>.Empty);
        double[] free = [.. Drivers.Select(driver => movement.Fresh(driver) * (isRefinement ? Leniency : 1))];
        int[] borrowed = [.. Drivers.Where(driver => !MovesEnough(driver, free[driver], old))];
        if (!MayBorrow(borrowed, swings))
        {
            return null;
        }

        LearnedModel model = Fit(borrowed);
        int[] unsure = [.. Drivers.Except(borrowed)
            .Where(driver => !MovesEnough(driver, free[driver], model) || !IsDetermined(driver, model, isRefinement))];
        if (unsure.Length > 0)
        {
            borrowed = [.. borrowed, .. unsure];
            if (!MayBorrow(borrowed, swings))
            {
                return null;
            }

            model = Fit(borrowed);
        }

        bool isAsStable = Predictor.Of(model).Growth() <= Math.Max(1, Predictor.Of(old).Growth()) * Stability.LargestPole;
        double[] ratios = [.. ErrorsOf(model).Zip(ErrorsOf(old), (after, before) => after / before)];
        bool isBetter = ratios.Min() <= (isRefinement ? Better : ClearlyBetter) && ratios.Max() <= NoWorse;
        bool isSound = Drivers.All(driver => borrowed.Contains(driver) ? IsKept(driver, model) : KeepsDirection(driver, model));
        return isAsStable && isBetter && isSound ? Finish(model, borrowed) : null;
    }

    /// <summary>The rows of service are aligned as the controller saw them, and have no times or codes.</summary>
    private static DataSettings ForService(DataSettings settings)
    {
        static ColumnChoice[] ByName(IEnumerable<ColumnChoice> choices) =>
            [.. choices.Select(choice => new ColumnChoice(choice.Signal, choice.Signal))];
        return settings with
        {
            Inputs = ByName(settings.Inputs),
            Known = ByName(settings.Known),
            Outputs = ByName(settings.Outputs),
            Disturbances = ByName(settings.Disturbances),
            FirstRow = 1,
            LastRow = null,
            SampleSeconds = null,
            Time = null,
            IgnoresTime = true,
            IsAligned = true,
            Curves = [],
        };
    }

    /// <summary>
    /// With a wrong response kept, a fit takes the loop's own swing for a disturbance. That forecasts far better, and controls far worse.
    /// </summary>
    private bool MayBorrow(int[] borrowed, bool swings) =>
        borrowed.Length < old.Shape.Inputs && !(swings && borrowed.Any(driver => driver < use.Settings.Inputs.Count && TakesPart(driver)));

    /// <summary>Whether all the movement of a driver, free or not, would show beside the noise.</summary>
    private bool TakesPart(int driver) =>
        MovesEnough(driver, LeastEffect * columns[driver].Where(double.IsFinite).StandardDeviation(), old);

    private Recording RecordingOf(double[][] values) =>
        Recording.FromColumns([.. use.Settings.Signals.Zip(values, (choice, column) => (choice.Signal, column))]);

    private LearnedModel Fit(int[] borrowed) =>
        Learner.Learn(RecordingOf(BorrowedResponses.Add(columns, old, borrowed)), use.Settings, use.Laws, use.Horizon).Model;

    /// <summary>
    /// One step ahead. Under feedback, later inputs betray later errors, so a longer forecast would favour the controller's inverse.
    /// </summary>
    private IEnumerable<double> ErrorsOf(LearnedModel model) =>
        ExternalValidation.Of(use with { Model = model, Horizon = 1 }, RecordingOf(columns), runsAway: false).Outputs
            .Select(output => output.Steps[0].Error);

    /// <summary>Where the old model's response to a driver is largest beside the noise.</summary>
    private (int Row, int Output) PeakOf(int driver) =>
        (from row in Enumerable.Range(0, oldResponses.Rows) from output in Enumerable.Range(0, old.Shape.Outputs) select (row, output))
        .MaxBy(place => Math.Abs(oldResponses[place.row, place.output, driver]) / old.ResidualDeviation(place.output));

    private double PeakResponse(int driver, LearnedModel model)
    {
        (int row, int output) = PeakOf(driver);
        return Predictor.Of(model).StepResponses(row + 1)[row, output, driver];
    }

    private bool MovesEnough(int driver, double free, LearnedModel noiseOf)
    {
        double response = Math.Max(Math.Abs(PeakResponse(driver, old)), Math.Abs(PeakResponse(driver, noiseOf)));
        return free * response > LeastEffect * noiseOf.ResidualDeviation(PeakOf(driver).Output);
    }

    /// <summary>
    /// The new response must be sure, and rest on more of the same rows, or be surer than the old one, or clearly another.
    /// </summary>
    private bool IsDetermined(int driver, LearnedModel model, bool isRefinement)
    {
        (int row, int output) = PeakOf(driver);
        double error = model.StepErrors[row, output, driver];
        bool isSure = Math.Abs(PeakResponse(driver, model)) > Determined * error;
        bool tellsMore = isRefinement || error <= old.StepErrors[row, output, driver] || ChangeOf(driver, model) > Determined * error;
        return isSure && tellsMore && KeepsDirection(driver, model);
    }

    private bool IsKept(int driver, LearnedModel model)
    {
        (int row, int output) = PeakOf(driver);
        return ChangeOf(driver, model) <= (Kept * Math.Abs(oldResponses[row, output, driver])) + old.StepErrors[row, output, driver];
    }

    /// <summary>The largest difference of the two models' responses within the horizon, on the output that the driver moves most.</summary>
    private double ChangeOf(int driver, LearnedModel model)
    {
        int output = PeakOf(driver).Output;
        StepResponses responses = Predictor.Of(model).StepResponses(oldResponses.Rows);
        return Enumerable.Range(0, responses.Rows).Max(row => Math.Abs(responses[row, output, driver] - oldResponses[row, output, driver]));
    }

    /// <summary>A controller's inverse has the opposite sign of its plant, and a plant seldom turns round.</summary>
    private bool KeepsDirection(int driver, LearnedModel model)
    {
        (int row, int output) = PeakOf(driver);
        double before = oldResponses[row, output, driver];
        bool wasSure = Math.Abs(before) > StepResponses.Significance * old.StepErrors[row, output, driver];
        return !wasSure || before * PeakResponse(driver, model) > 0;
    }

    /// <summary>Takes the added moves out of what describes the rows. What was borrowed brings its doubts along.</summary>
    private LearnedModel Finish(LearnedModel model, int[] borrowed) => model with
    {
        StepErrors = model.StepErrors.With(old.StepErrors, borrowed),
        Curves = curved.Curves,
        LastRows = served.TakeLast(1, LearnedModel.MostLag + 1),
        Ranges = [.. old.Ranges.Zip(SignalRange.Of(served), (logged, seen) => logged.With(seen.Low).With(seen.High))],
        SampleSeconds = old.SampleSeconds,
        Place = old.Place,
        Description = $"learned in service from {table.Rows} rows: {model.Description}",
        Warnings = [],
        Doubts = borrowed.Length > 0 ? old.Doubts : [],
    };
}
