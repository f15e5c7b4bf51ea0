using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Running;

/// <summary>Counts the steps that were late.</summary>
internal sealed class Lateness
{
    /// <summary>The alert outlasts a late step by so many, so that it is seen and does not flicker.</summary>
    private const int AlertSteps = 20;

    private long recent;
    private int stepsOnTime;

    public long Skipped { get; private set; }

    public ServiceAlert? Alert => recent == 0 ? null : new("late_steps", null,
        $"The service was late, and skipped {Wording.Count(recent, "step")}. If that recurs, " +
            "free the machine or choose a longer `sample`.");

    public void NoteStep(long skipped)
    {
        Skipped += skipped;
        stepsOnTime = skipped > 0 ? 0 : Math.Min(stepsOnTime + 1, AlertSteps);
        recent = stepsOnTime == AlertSteps ? 0 : recent + skipped;
    }
}
