using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Cli.Drafting;

/// <summary>What a log shows of the settings that a problem needs: the sample time, the codes for missing readings, and the horizon.</summary>
/// <param name="Rise">The steps that the slowest output takes to answer an input; null if the plant does not settle.</param>
internal sealed record Survey(DataSettings Settings, LearnedModel Model, Samples Samples, int? Rise)
{
    private const int ShortestHorizon = 20, UsualHorizon = 30, LongestHorizon = 60;

    /// <summary>A plant that takes more steps to answer is sampled more slowly, if the log is long enough.</summary>
    private const int SlowRise = 25;

    public int Horizon => Rise is int rise ? Math.Clamp(2 * rise, ShortestHorizon, LongestHorizon) : UsualHorizon;

    public IEnumerable<RecordingWarning> Warnings => Model.Warnings;

    /// <exception cref="RecordingException">The log cannot identify the plant.</exception>
    public static Survey Of(Recording recording, DataSettings signals)
    {
        DataSettings settings = signals with { Lag = Math.Clamp(900 / signals.Signals.Count, 1, 40), SampleSeconds = OwnSample(recording, signals) };
        settings = settings with { Missing = [.. Selection.Select(recording, settings).Provenance.Files.All.SelectMany(file => file.UndeclaredCodes).Distinct()] };
        for (int round = 0; ; round++)
        {
            (LearnedModel model, Evidence evidence) = Learner.Learn(recording, settings, [], UsualHorizon);
            Samples samples = evidence.Samples;
            SteadyState settling = SteadyState.Of(Predictor.Of(model), samples, settings);
            int[] rises = [.. PaceCheck.Rises(model, samples, settings, settling).Select(rise => rise.Rows)];
            double step = samples.Provenance.Clock is null ? double.NaN : model.SampleSeconds ?? double.NaN;
            double slower = rises.Length > 0 && rises.Min() > SlowRise && step > 0
                ? PaceCheck.Round(step * Math.Min(rises.Min() / (double)PaceCheck.Advised, samples.Rows / (double)PaceCheck.Enough))
                : 0;
            if (!(slower > 1.5 * step) || round == 3)
            {
                return new(settings, model, samples, rises.Length > 0 ? rises.Max() : null);
            }

            settings = settings with { SampleSeconds = slower };
        }
    }

    /// <summary>The log's own step, or a round one near the rate of its first output if it has none. Null if it has no times that name their unit, and needs none.</summary>
    private static double? OwnSample(Recording recording, DataSettings settings)
    {
        try
        {
            Samples rows = Selection.Select(recording, settings);
            if (rows.Provenance.Clock is null || 2 * rows.WindowEnds(3).Length > recording.Rows)
            {
                return rows.Provenance is { Clock.Base: > TimeBase.Unlabelled, Step: double step }
                    ? Math.Abs((PaceCheck.Round(step) / step) - 1) < 0.015 ? PaceCheck.Round(step) : double.Parse(Format.Figure(step, 3), System.Globalization.CultureInfo.InvariantCulture)
                    : null;
            }
        }
        catch (RecordingException fault) when (fault.Remark.Fault is Fault.NeedsSample or Fault.MissingColumn)
        {
            // With a sample time the files may give what they do not give row by row.
        }

        return PaceCheck.Round(new LogFiles(recording, settings with { SampleSeconds = LogFiles.AnySample }, 0, recording.Rows).OutputInterval());
    }
}
