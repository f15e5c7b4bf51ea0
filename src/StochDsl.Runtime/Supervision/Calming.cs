using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Makes moves dearer, a level at a time, while the loop swings, and returns to the declared tuning when it has long been quiet.</summary>
internal sealed class Calming
{
    /// <summary>At this level the loop's gain is some 60 times lower. A plant that has changed by more needs a person.</summary>
    private const int MostLevels = 6;

    /// <summary>It goes down a level after so many quiet steps, or periods of the swing if that is longer.</summary>
    private const double QuietSteps = 300, QuietPeriods = 12;

    /// <summary>Each time that this brings the swing back, it waits so many times longer.</summary>
    private const double Backoff = 4;

    /// <summary>
    /// The errors of a loop that swings by itself are in proportion to its inputs' swing. Where they have grown this much beside it,
    /// they come from outside, and calm does not help.
    /// </summary>
    private const double ShowsOutsideCause = 3;

    /// <summary>A swing of the same period as one from outside is the loop's own again if it is so many times larger.</summary>
    private const double Outgrows = 3;

    /// <summary>Swings that are more periods apart than this are separate ones.</summary>
    private const double SamePeriods = 4;

    private Memory memory;

    /// <summary>0 for the declared tuning.</summary>
    public int Level => (int)memory.Level;

    /// <summary>The place in a measurement of the signal that swung last.</summary>
    public int Place => (int)memory.Place;

    /// <param name="isQuiet">Whether the forecast errors are near what is expected.</param>
    [MethodImpl(Inline)]
    public void Advance(bool isQuiet)
    {
        memory.SinceRaised++;
        memory.SinceLowered++;
        memory.Quiet += isQuiet ? 1 : 0;
        if (memory.Level > 0 && memory.Quiet > memory.Patience)
        {
            memory.Level--;
            memory.Quiet = 0;
            memory.SinceLowered = 0;
            memory.HasLowered = 1;
        }
    }

    public void Answer(Swing swing)
    {
        bool isFromOutside = Forcing.AreAlike(swing.Period, memory.OutsidePeriod) && swing.Size < Outgrows * memory.OutsideSize;

        // What a new level does shows only after a period.
        if (isFromOutside || (Level > 0 && memory.SinceRaised < swing.Period))
        {
            return;
        }

        double ratio = swing.Size / swing.InputTravel;
        if (Level == 0 || memory.SinceRaised > SamePeriods * swing.Period)
        {
            Begin(swing, ratio);
        }
        else if (swing.Place == Place && ratio > ShowsOutsideCause * memory.FirstRatio)
        {
            memory.Level = memory.LevelBefore;
            memory.OutsidePeriod = swing.Period;
            memory.OutsideSize = swing.Size;
            return;
        }

        memory.Level = Math.Min(Level + 1, MostLevels);
        memory.SinceRaised = 0;
        memory.Quiet = 0;
    }

    public void Reset() => memory = default;

    public void Save(SavedValues saved) => saved.AddRecords<Memory>("watch.calming", [memory]);

    public void Restore(SavedValues saved) => saved.CopyIfPresent("watch.calming", new Span<Memory>(ref memory));

    private void Begin(Swing swing, double ratio)
    {
        bool hasComeBack = memory.HasLowered != 0 && memory.SinceLowered < Backoff * memory.Patience;
        memory.Patience = Math.Max(hasComeBack ? Backoff * memory.Patience : 0, Math.Max(QuietSteps, QuietPeriods * swing.Period));
        memory.HasLowered = 0;
        memory.Place = swing.Place;
        memory.FirstRatio = ratio;
        memory.LevelBefore = Level;
    }

    /// <summary>A saved state has its fields in this order.</summary>
    private struct Memory
    {
        public double Level, Place, SinceRaised, SinceLowered, HasLowered, Quiet, Patience;

        /// <summary>The level, and the errors beside the inputs' travel, when the present swing was first seen.</summary>
        public double LevelBefore, FirstRatio;

        /// <summary>Of the last swing that was found to come from outside.</summary>
        public double OutsidePeriod, OutsideSize;
    }
}
