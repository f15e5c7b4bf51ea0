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
/// <param name="Rises">For each output that clearly answers an input, the steps that it takes.</param>
internal sealed record Survey(DataSettings Settings, LearnedModel Model, Evidence Evidence, int[] Rises)
{
    private const int ShortestHorizon = 20, UsualHorizon = 30, LongestHorizon = 60;

    /// <summary>
    /// A log's own step is kept unless the fastest output takes more steps to answer, or the slowest more than the second.
    /// </summary>
    private const int SlowRise = 25, SlowestRise = 30;

    /// <summary>Otherwise the slowest gets no more than so many steps.</summary>
    private const int StepsOfSlowest = 20;

    /// <summary>A rise of fewer steps is too short to be measured, and the next try has a step so many times shorter.</summary>
    private const int Resolved = 5, Refinement = 6;

    /// <summary>A sample time leaves at least so many rows for each signal.</summary>
    private const int RowsPerSignal = 20;

    /// <summary>Two steps within this ratio suit a plant alike.</summary>
    private const double Alike = 1.5;

    /// <summary>The window and the coefficients that a problem without <c>lag</c> has at least and at most.</summary>
    private const int Window = 40, Coefficients = 900;

    public int Horizon => Rises.Length > 0 ? Math.Clamp(2 * Rises.Max(), ShortestHorizon, LongestHorizon) : UsualHorizon;

    /// <summary>Null unless the log's times could be read in two ways. <see cref="Settings"/> then has the way that was taken.</summary>
    public RecordingWarning? TimeWarning { get; init; }

    public IEnumerable<RecordingWarning> Warnings => TimeWarning is null ? Model.Warnings : Model.Warnings.Prepend(TimeWarning);

    public Samples Samples => Evidence.Logged;

    /// <param name="signals">With the sample time, if one is chosen.</param>
    /// <exception cref="RecordingException">The log cannot identify the plant.</exception>
    public static Survey Of(Recording recording, DataSettings signals)
    {
        // A sample time that is drawn from a guess would seem to confirm the guess.
        Clock? doubtful = recording.Experiments
            .Select(experiment => new LogFile(experiment, offset: 0, Range.All, signals, time: null, unrecorded: []))
            .SelectMany(file => file.Clocks).FirstOrDefault(clock => clock.Doubt is not null);
        if (doubtful?.Doubt is not var (taken, other, _))
        {
            return Search(recording, signals);
        }

        string remedy = $"If they are, delete the new file and add --time-in {other.Word()} to the call.";
        return Search(recording, signals with { TimeFormat = taken }) with
        {
            TimeWarning = TimeDoubt.Warning(doubtful, remedy),
        };
    }

    /// <summary>The curves that <c>check</c> would advise, or null.</summary>
    public CurveAdvice? AdviseCurves()
    {
        Study study = new(Model, Evidence, Settings, [], Horizon);
        return CurveAdvice.For(study, new Information(study));
    }

    /// <summary>
    /// The search begins at the longest step that leaves enough rows. There a fit is quick, and its window spans the slow responses
    /// and the long dead times that a short step cannot see.
    /// </summary>
    private static Survey Search(Recording recording, DataSettings signals)
    {
        DataSettings settings = signals with
        {
            Lag = Math.Clamp(Coefficients / signals.Signals.Count, 1, Window),
            SampleSeconds = signals.SampleSeconds ?? OwnSample(recording, signals),
        };
        Samples rows = Selection.Select(recording, settings);
        settings = settings with { Missing = [.. rows.Provenance.Files.All.SelectMany(file => file.UndeclaredCodes).Distinct()] };
        if (signals.SampleSeconds is not null || rows.Provenance is not { Clock: not null, Step: double own })
        {
            return At(recording, settings);
        }

        double longest = PaceCheck.Round(own * rows.Rows / Math.Max(PaceCheck.Enough, RowsPerSignal * rows.Signals));
        for (double step = longest; step > Alike * own; step = PaceCheck.Round(step / Refinement))
        {
            if (TryAt(recording, settings with { SampleSeconds = step }) is Survey coarse && coarse.Rises.Any(rise => rise >= Resolved))
            {
                double wanted = Math.Min(StepFor(coarse.Rises.Min() * step, coarse.Rises.Max() * step, own), longest);
                return wanted == step
                    ? coarse
                    : (wanted > Alike * own ? TryAt(recording, settings with { SampleSeconds = wanted }) : null) ?? At(recording, settings);
            }
        }

        // A coarse step can average a quick test signal away, so the log's own step has the last word.
        Survey fine = At(recording, settings);
        double slower = fine.Rises.Length > 0 ? Math.Min(StepFor(fine.Rises.Min() * own, fine.Rises.Max() * own, own), longest) : own;
        return (slower > Alike * own ? TryAt(recording, settings with { SampleSeconds = slower }) : null) ?? fine;
    }

    /// <summary>All in seconds.</summary>
    private static double StepFor(double fastest, double slowest, double own) => fastest <= SlowRise * own && slowest <= SlowestRise * own
        ? own
        : PaceCheck.Round(Math.Max(fastest / PaceCheck.Advised, slowest / StepsOfSlowest));

    private static Survey At(Recording recording, DataSettings settings)
    {
        (LearnedModel model, Evidence evidence) = Learner.Learn(recording, settings, [], UsualHorizon);
        return new Survey(settings, model, evidence, [.. ResponseTimes.Of(model, settings.Inputs.Count)]);
    }

    private static Survey? TryAt(Recording recording, DataSettings settings)
    {
        try
        {
            return At(recording, settings);
        }
        catch (RecordingException)
        {
            // The log's own step says what is wrong, if that does not serve either.
            return null;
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
