using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>How a model forecasts a recording other than its own.</summary>
internal sealed class ExternalValidation
{
    /// <summary>No more than one row in so many is spent on filling the model's window.</summary>
    private const int RowsPerSkipped = 10;

    private readonly ModelUse use;
    private readonly Samples samples;

    /// <param name="runsAway">As the assessment of the model's own recording found.</param>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    public ExternalValidation(ModelUse declared, Recording other, bool runsAway)
    {
        // `rows` selects from the recording that is learned from.
        use = declared with { Settings = declared.Settings with { FirstRow = 1, LastRow = null } };
        samples = Selection.Select(other, use.Settings);
        Outputs = Score();
        if (Outputs.Count == 0)
        {
            throw new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows to judge by: fewer than {Scoreboard.FewestForecasts} forecasts can be compared with a reading. " +
                "Use a longer recording, with fewer gaps.");
        }

        Warnings = [.. Selection.Warnings(samples),
            .. ForecastChecks.Check(use, Outputs, samples.Place, "this recording's rows", runsAway)];
    }

    public int Rows => samples.Rows;

    public IReadOnlyList<OutputValidation> Outputs { get; }

    public IReadOnlyList<RecordingWarning> Warnings { get; }

    /// <summary>From every row, in order.</summary>
    public IEnumerable<Forecast> Forecasts() =>
        new Replay(use, samples)
            .Run(new Fold(Predictor.Of(use.Model), use.Model.DisturbanceFactor, [.. Enumerable.Range(0, samples.Rows)]));

    private List<OutputValidation> Score()
    {
        // Until the model's window has filled, a forecast rests on the guess that the first row had been held.
        int settling = Math.Min(use.Model.Lag, samples.Rows / RowsPerSkipped);
        HashSet<int> early =
            [.. samples.Stretches.SelectMany(stretch => Enumerable.Range(stretch.Start, Math.Min(settling, stretch.Count)))];
        Scoreboard board = new(use, samples, Enumerable.Range(0, samples.Rows));
        foreach (Forecast forecast in Forecasts().Where(forecast => !early.Contains(forecast.Row)))
        {
            board.Score(forecast);
            board.Trace(forecast);
        }

        return board.Outputs();
    }
}
