using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>
/// Lowers the loop's gain, a level at a time, while it swings, and returns to the declared tuning when it has long been quiet.
/// </summary>
internal sealed class Calming(int actuators)
{
    /// <summary>At this level the gain is some 60 times lower. A plant that has changed by more needs a person.</summary>
    private const int MostLevels = 6;

    /// <summary>A calmed loop is calmed further only if its half-waves keep this share of their height.</summary>
    private const double Lasting = 0.8;

    /// <summary>Half-waves that grow by this factor take two levels at once.</summary>
    private const double Growing = 1.4;

    /// <summary>It goes down a level after so many steps without a swing, or periods of the last one if that is longer.</summary>
    private const double QuietSteps = 500, QuietPeriods = 12;

    /// <summary>Each time that this brings the swing back, it waits so many times longer.</summary>
    private const double Backoff = 4;

    /// <summary>
    /// The errors of a loop that swings by itself shrink with its inputs' swing. Where the inputs have come down to the first share
    /// of their peak and the errors keep the second, those come from outside, and calm does not help.
    /// </summary>
    private const double CalmedInputs = 0.55, UnchangedErrors = 0.85;

    /// <summary>A swing of the same period as one from outside is the loop's own again if it is so many times larger.</summary>
    private const double Outgrows = 2;

    /// <summary>Swings that are more periods apart than this are separate ones.</summary>
    private const double SamePeriods = 4;

    /// <summary>
    /// An input's mean follows it within this share of a period, which adds little lag to the swing, or else within so many steps.
    /// </summary>
    private const double MeanPeriods = 0.5, UsualMeanSteps = 30;

    private readonly double[] means = new double[actuators];
    private Memory memory;

    public Calm Calm => new(Level, memory.Period, memory.PeakTravel);

    /// <summary>The place in a measurement of the signal that swung last.</summary>
    public int Place => (int)memory.Place;

    /// <summary>The recent mean of each input.</summary>
    public ReadOnlySpan<double> Means => means;

    private int Level => (int)memory.Level;

    public void Begin(ReadOnlySpan<double> applied) => applied.CopyTo(means);

    /// <param name="isInCharge">A loop that only watches shows nothing of whether it would swing.</param>
    [MethodImpl(Inline)]
    public void Advance(ReadOnlySpan<double> applied, bool isInCharge)
    {
        double smoothing = 1 / (Level > 0 ? 1 + (MeanPeriods * memory.Period) : UsualMeanSteps);
        for (int i = 0; i < means.Length; i++)
        {
            means[i] += smoothing * (applied[i] - means[i]);
        }

        memory.SinceRaised++;
        memory.SinceLowered++;
        memory.Quiet += isInCharge ? 1 : 0;
        if (Level > 0 && memory.Quiet > memory.Patience)
        {
            memory.Level--;
            memory.Quiet = 0;
            memory.SinceLowered = 0;
            memory.HasLowered = 1;
        }
    }

    public void Answer(Swing swing)
    {
        if (Forcing.AreAlike(swing.Period, memory.OutsidePeriod) && swing.Size < Outgrows * memory.OutsideSize)
        {
            return;
        }

        memory.Quiet = 0;
        if (Level == 0 || memory.SinceRaised > SamePeriods * swing.Period)
        {
            if (Level == 0 || swing.Growth >= Lasting)
            {
                Start(swing);
                Raise(swing);
            }

            return;
        }

        if (swing.Place == Place)
        {
            memory.PeakSize = Math.Max(swing.Size, memory.PeakSize);
            memory.PeakTravel = Math.Max(swing.InputTravel, memory.PeakTravel);
        }

        // What a new level does shows only after a period.
        if (memory.SinceRaised >= swing.Period && swing.Growth >= Lasting)
        {
            RaiseOrGiveUp(swing);
        }
    }

    public void Reset() => memory = default;

    public void Save(SavedValues saved)
    {
        saved.AddRecords<Memory>("watch.calming", [memory]);
        saved.Add("watch.inputMeans", means);
    }

    public void Restore(SavedValues saved)
    {
        saved.CopyIfPresent("watch.calming", new Span<Memory>(ref memory));
        saved.CopyIfPresent("watch.inputMeans", means.AsSpan());
    }

    private void Start(Swing swing)
    {
        bool hasComeBack = memory.HasLowered != 0 && memory.SinceLowered < Backoff * memory.Patience;
        memory.Patience = Math.Max(hasComeBack ? Backoff * memory.Patience : 0, Math.Max(QuietSteps, QuietPeriods * swing.Period));
        memory.HasLowered = 0;
        memory.Place = swing.Place;
        memory.PeakSize = swing.Size;
        memory.PeakTravel = swing.InputTravel;
        memory.LevelBefore = Level;
    }

    private void RaiseOrGiveUp(Swing swing)
    {
        bool isFromOutside = swing.Place == Place
            && swing.InputTravel < CalmedInputs * memory.PeakTravel
            && swing.Size > UnchangedErrors * memory.PeakSize;
        if (!isFromOutside)
        {
            Raise(swing);
            return;
        }

        memory.Level = memory.LevelBefore;
        memory.OutsidePeriod = swing.Period;
        memory.OutsideSize = swing.Size;
    }

    private void Raise(Swing swing)
    {
        memory.Level = Math.Min(Level + (swing.Growth > Growing ? 2 : 1), MostLevels);
        memory.Period = swing.Period;
        memory.SinceRaised = 0;
    }

    /// <summary>A saved state has its fields in this order.</summary>
    private struct Memory
    {
        public double Level, Place, Period, SinceRaised, SinceLowered, HasLowered, Quiet, Patience;

        /// <summary>The level when the present swing was first seen, and its largest errors and travel of the inputs since.</summary>
        public double LevelBefore, PeakSize, PeakTravel;

        /// <summary>Of the last swing that was found to come from outside.</summary>
        public double OutsidePeriod, OutsideSize;
    }
}
