using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>How a model forecasts a recording other than its own.</summary>
internal sealed class ExternalValidation
{
    /// <summary>No more than one row in so many is spent on filling the model's window.</summary>
    private const int RowsPerSkipped = 10;

    private readonly Samples samples;
    private readonly Func<IEnumerable<RecordingWarning>> judge;

    /// <exception cref="RecordingException">The recording is too short to judge by.</exception>
    public ExternalValidation(
        Samples samples, List<OutputValidation> outputs, Func<IEnumerable<Forecast>> forecasts, Func<IEnumerable<RecordingWarning>> judge)
    {
        if (outputs.Count == 0)
        {
            throw new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows to judge by: fewer than {Scoreboard.FewestForecasts} forecasts can be compared with a reading. " +
                "Use a longer recording, with fewer gaps.");
        }

        this.samples = samples;
        this.judge = judge;
        Outputs = outputs;
        Forecasts = forecasts;
    }

    public int Rows => samples.Rows;

    public IReadOnlyList<OutputValidation> Outputs { get; }

    /// <summary>From every row, in order.</summary>
    public Func<IEnumerable<Forecast>> Forecasts { get; }

    /// <param name="runsAway">As the assessment of the model's own recording found.</param>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    public static ExternalValidation Of(ModelUse declared, Recording other, bool runsAway)
    {
        // `rows` selects from the recording that is learned from.
        ModelUse use = declared with { Settings = declared.Settings with { FirstRow = 1, LastRow = null } };
        Samples samples = Selection.Select(other, use.Settings);
        Samples straightened = use.Model.Curves.Straighten(samples);
        IEnumerable<Forecast> Forecasts() =>
            new Replay(use, straightened)
                .Run(new Fold(Predictor.Of(use.Model), use.Model.DisturbanceFactor, [.. Enumerable.Range(0, samples.Rows)]));

        // Until the model's window has filled, a forecast rests on the guess that the first row had been held.
        int settling = Math.Min(use.Model.Lag, samples.Rows / RowsPerSkipped);
        HashSet<int> early =
            [.. samples.Stretches.SelectMany(stretch => Enumerable.Range(stretch.Start, Math.Min(settling, stretch.Count)))];
        Scoreboard board = new(use.Settings, use.Horizon, samples, Enumerable.Range(0, samples.Rows));
        List<OutputValidation> outputs = board.Score(Forecasts().Where(forecast => !early.Contains(forecast.Row)));
        return new ExternalValidation(samples, outputs, Forecasts, () => Judge(use, samples, outputs, runsAway));
    }

    public List<RecordingWarning> FindWarnings() => [.. Selection.Warnings(samples), .. judge()];

    private static IEnumerable<RecordingWarning> Judge(ModelUse use, Samples samples, List<OutputValidation> outputs, bool runsAway)
    {
        // A model that passed on its own recording was right for the plant as it was then.
        string? remedy = use.Model.Doubts.IsEmpty ? ForecastChecks.RemedyForChange : null;
        ForecastTest test = ForecastTest.Of(use, "this recording's rows", samples.Place, remedy) with
        {
            MayRunAway = runsAway || new Movement(samples, use.Model.Leads).IsAnyFedBack(use.Settings.Inputs.Count, use.Horizon),
        };
        RecordingWarning? change = ChangeChecks.Against(use, use.Model.Curves.Straighten(samples));
        return ForecastChecks.Check(outputs, test).Prepend(change).OfType<RecordingWarning>();
    }
}
