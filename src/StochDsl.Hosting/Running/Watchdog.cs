using StochDsl.Hosting.Signals;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Running;

/// <summary>Counts for how long each thing that a loop needs has been lacking, and says when it must not be in charge.</summary>
/// <param name="limit">The steps after which it hands back.</param>
internal sealed class Watchdog(Controller controller, PlantSignals signals, int limit)
{
    /// <summary>Devices keep their own time, so a step or two without a reading is no news.</summary>
    private const int NotableSteps = 3;

    /// <summary>An input that differs from its command by this share of its range is not merely coarse.</summary>
    private const double Disobedience = 0.1;

    /// <summary>Steps in a row: without a reading, without word of an input, and with an input away from its command.</summary>
    private readonly long[] unread = new long[signals.Measured.Length];
    private readonly long[] unheard = new long[signals.Inputs.Length], astray = new long[signals.Inputs.Length];

    /// <summary>Whether each measured signal has been as it should at some step since the service started.</summary>
    private readonly bool[] isSeen = new bool[signals.Measured.Length];
    private long unsolved, unsent;

    /// <summary>After a restart, no command goes out on the saved state alone.</summary>
    public bool HasSeenPlant => signals.Measured.All(signal => isSeen[signal.Place] || !signal.IsNeeded);

    private int Notable => Math.Min(NotableSteps, limit);

    /// <param name="sent">The commands of the step before, with NaN for an input that got none.</param>
    public void NoteStep(Arrivals arrivals, SolveStatus status, double[] sent)
    {
        for (int place = 0; place < unread.Length; place++)
        {
            unread[place] = controller.WasRead(place) ? 0 : unread[place] + 1;
            isSeen[place] |= !controller.IsSensorAtFault(place);
        }

        for (int input = 0; input < unheard.Length; input++)
        {
            ActuatorReading reading = arrivals.Inputs[input];
            unheard[input] = reading.IsLost ? unheard[input] + 1 : 0;
            if (double.IsNaN(sent[input]) || !double.IsNaN(reading.Reported))
            {
                bool isAstray = Math.Abs(reading.Reported - sent[input]) > Disobedience * controller.SpanOfInput(input);
                astray[input] = isAstray ? astray[input] + 1 : 0;
            }
        }

        unsolved = status is SolveStatus.NotConverged or SolveStatus.Unbounded ? unsolved + 1 : 0;
    }

    /// <summary>Takes note whether the commands of a step in auto got out.</summary>
    public void NoteSending(bool isSent) => unsent = isSent ? 0 : unsent + 1;

    public void Reset()
    {
        Array.Clear(unread);
        Array.Clear(unheard);
        Array.Clear(astray);
        unsolved = 0;
        unsent = 0;
    }

    /// <summary>Why it must hand back now, or null.</summary>
    public string? CauseToHandBack() => unsent >= limit ? $"no command has got out in time for {Steps(unsent)}" : Lack(limit);

    /// <summary>Why it must not enter auto now, or null.</summary>
    public string? CauseToStayOut() => Lack(Notable);

    public IEnumerable<ServiceAlert> ListAlerts()
    {
        foreach (PlantSignal signal in signals.All.Where(signal => StepsLost(signal) >= Notable))
        {
            string meanwhile = signal.IsSensor ? "The model's forecast stands in" : "Its last value stands in";
            yield return new("lost_signal", signal.Name,
                $"There has been no usable reading of {signal.Name} for {Steps(StepsLost(signal))}. {meanwhile}. Look at its device.");
        }

        foreach (PlantSignal input in signals.Inputs.Where(input => astray[input.Place] >= limit))
        {
            yield return new("not_obeyed", input.Name,
                $"{input.Name} does not follow its commands. See whether it is stuck, set by hand, or under another controller.");
        }

        if (unsolved >= Notable)
        {
            yield return new("no_plan", null, $"The solver has found no sound plan for {Steps(unsolved)}. Check the params and readings.");
        }
    }

    private static string Steps(long count) => Wording.Count(count, "step");

    /// <summary>A slow analyser is not lost while it keeps its usual interval.</summary>
    private long StepsLost(PlantSignal signal) =>
        signal.IsInput ? unheard[signal.Place] : controller.IsSensorAtFault(signal.Place) ? unread[signal.Place] : 0;

    private string? Lack(int steps)
    {
        if (signals.All.FirstOrDefault(signal => signal.IsNeeded && StepsLost(signal) >= steps) is PlantSignal lost)
        {
            return $"there has been no usable reading of {lost.Name} for {Steps(StepsLost(lost))}";
        }

        return unsolved >= steps ? $"the solver has found no sound plan for {Steps(unsolved)}" : null;
    }
}
