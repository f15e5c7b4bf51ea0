using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>How a model forecasts a recording other than its own.</summary>
internal sealed class Audition
{
    private readonly Study study;
    private readonly Samples samples;

    /// <param name="runsAway">As the assessment of the model's own recording found.</param>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    public Audition(LearnedModel model, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, Recording other, bool runsAway)
    {
        // `rows` selects from the recording that is learned from.
        study = new Study(model, settings with { FirstRow = 1, LastRow = null }, laws, horizon);
        samples = Selection.Select(other, study.Settings);
        Scoreboard board = new(study, samples, Enumerable.Range(0, samples.Rows));

        // Until the model's window has filled, a forecast rests on the guess that the first row had been held.
        int settling = Math.Min(model.Lag, samples.Rows / 10);
        HashSet<int> early = [.. samples.Stretches.SelectMany(stretch => Enumerable.Range(stretch.Start, Math.Min(settling, stretch.Count)))];
        foreach (Forecast forecast in Forecasts().Where(forecast => !early.Contains(forecast.Row)))
        {
            board.Score(forecast);
            board.Trace(forecast);
        }

        Outputs = board.Outputs() is { Count: > 0 } outputs ? outputs : throw new RecordingException(Fault.TooFewRows, samples.Place,
            $"Too few rows to judge by: fewer than {Scoreboard.FewestForecasts} forecasts can be compared with a reading. Use a longer recording, with fewer gaps.");
        Warnings = [.. Selection.Warnings(samples), .. ForecastChecks.Check(study, Outputs, samples.Place, "this recording's rows", runsAway).OfType<RecordingWarning>()];
    }

    public int Rows => samples.Rows;

    public IReadOnlyList<OutputValidation> Outputs { get; }

    public IReadOnlyList<RecordingWarning> Warnings { get; }

    /// <summary>From every row, in order.</summary>
    public IEnumerable<Forecast> Forecasts() => new Replay(study, samples).Run(study.Model, _ => true);
}
