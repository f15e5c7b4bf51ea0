using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Keeps a running mean of each signal's squared forecast errors, in units of their expected variance.</summary>
internal sealed class MismatchWatch(Layout layout)
{
    /// <summary>The weight of the newest error. With the clip, it takes a dozen gross errors in a row to raise an alert.</summary>
    private const double Smoothing = 0.02, Clip = 25;

    /// <summary>The alert begins at errors of over two deviations, and ends well below, so that it does not flicker.</summary>
    private const double Raised = 5, Cleared = 2.5;

    /// <summary>
    /// Errors that keep their sign add up in a longer forecast, so their mean over some ten steps counts with this weight.
    /// For independent errors that is a quarter of their square.
    /// </summary>
    private const double OffsetSmoothing = 0.1, OffsetWeight = 5;

    /// <summary>So many first errors have an offset from the guess that the plant was at rest, which says nothing of the model.</summary>
    private const double StartErrors = 50;

    private readonly Level[] levels = new Level[layout.Measured.Length];

    /// <summary>Whether any signal has an alert.</summary>
    public bool Holds { get; private set; }

    /// <summary>Whether every signal's errors have lately been too small for an alert to last.</summary>
    public bool IsQuiet { get; private set; }

    public bool HoldsFor(int place) => levels[place].Alert != 0;

    [MethodImpl(Hot)]
    public void Observe(Innovations innovations)
    {
        double highest = 0;
        Holds = false;
        foreach (int place in layout.PredictedPlaces)
        {
            ref Level level = ref levels[place];
            double deviations = innovations.Errors[place] / innovations.Stds[place];
            if (double.IsFinite(deviations))
            {
                double square = Min(deviations * deviations, Clip);
                if (++level.Errors > StartErrors)
                {
                    level.Offset += OffsetSmoothing * (Math.CopySign(Math.Sqrt(square), deviations) - level.Offset);
                }

                level.Mean += Smoothing * (Math.Clamp(OffsetWeight * level.Offset * level.Offset, square, Clip) - level.Mean);
                level.Alert = level.Mean > (level.Alert != 0 ? Cleared : Raised) ? 1 : 0;
            }

            highest = Max(level.Mean, highest);
            Holds |= level.Alert != 0;
        }

        IsQuiet = highest < Cleared;
    }

    public void Reset()
    {
        Array.Clear(levels);
        Holds = false;
    }

    public void Save(SavedValues saved) => saved.AddRecords<Level>("watch.mismatch", levels);

    public void Restore(SavedValues saved) => saved.CopyIfPresent("watch.mismatch", levels.AsSpan());

    private record struct Level(double Mean, double Offset, double Errors, double Alert);
}
