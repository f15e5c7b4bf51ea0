using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Filters what exact measurements leave open: earlier disturbances that still act, the part of them that is drawn once, and readings that were missed.
/// Where there is none of these, it rests.
/// </summary>
internal sealed class WindowFilter(Instance instance)
{
    /// <summary>An error of so many deviations is a faulty reading, which the filter would take long to forget.</summary>
    private const double Absurd = 1e4;

    /// <summary>Plans take up a smaller variance of a lasting part once it has fallen to this share, since that costs all their terms.</summary>
    private const double WorthNarrowing = 0.8;

    private readonly Layout layout = instance.Layout;
    private readonly double[] observation =
        new double[instance.Layout.States], unlearned = new double[instance.Layout.Disturbances * instance.Layout.Disturbances];
    private readonly int depth = 1 - instance.Layout.Slots.Min(slot => slot.Shift);

    private readonly bool neverRests = instance.Layout.HasOnceSource
        || instance.Layout.Structure.Equalities.Indices.Any(slot => slot < instance.Layout.States && instance.Layout.KindOf(slot) == SignalKind.Disturbance);

    /// <summary>The steps for which a missed reading is still in the window.</summary>
    private int left;

    /// <summary>The steps in a row that have missed a reading.</summary>
    private int gap;

    private bool isNarrowed;

    public KalmanFilter Filter { get; } = new(instance);

    /// <inheritdoc cref="Estimate.LastingCovariance"/>
    public ReadOnlySpan<double> LastingCovariance => isNarrowed ? unlearned : default;

    public void Restart(bool pastIsKnown)
    {
        isNarrowed = false;
        left = 0;
        gap = 0;
        instance.Expansion.Lasting.All.CopyTo(unlearned, 0);
        Filter.Errors.Clear();
        instance.Noise.AddLasting(Filter.Errors);
        for (int slot = 0; slot < layout.States && !pastIsKnown; slot++)
        {
            if (layout.KindOf(slot) == SignalKind.Disturbance)
            {
                Filter.Errors.Append()[slot] = Math.Sqrt(instance.Noise.VarianceOf(layout.PlaceInKind[layout.Slots[slot].Signal]));
            }
        }
    }

    public void Save(SavedValues saved)
    {
        saved.Add("missed.stepsInWindow", left);
        saved.Add("missed.stepsInRow", gap);
        Filter.Errors.Save(saved, "estimate");
        saved.Add("lasting.covariance", unlearned);
        saved.Add("lasting.narrowed", isNarrowed);
    }

    public void Restore(SavedValues saved)
    {
        left = (int)saved.Number("missed.stepsInWindow");
        gap = (int)saved.Number("missed.stepsInRow");
        Filter.Errors.Restore(saved, "estimate");
        saved["lasting.covariance"].CopyTo(unlearned);
        isNarrowed = saved.Flag("lasting.narrowed");
    }

    /// <summary>Whether it has work to do at a new step.</summary>
    /// <param name="missed">The step lacks a reading of a signal that the dynamics predict.</param>
    [MethodImpl(Inline)]
    public bool Wakes(bool missed)
    {
        int patience = (instance.Model?.Needs ?? ModelNeeds.OfExactReadings).BridgedSteps;
        gap = missed ? Math.Min(gap + 1, patience) : 0;
        missed &= gap == patience || left > 0;
        if (missed && left == 0 && !neverRests)
        {
            Filter.Errors.Clear();
        }

        left = missed ? depth : Math.Max(left - 1, 0);
        return neverRests || left > 0;
    }

    /// <summary>Moves on by a step, and takes in its readings.</summary>
    /// <param name="errors">Of the prediction of each measured slot, or NaN where there is no value.</param>
    [MethodImpl(Hot)]
    public void Correct(ReadOnlySpan<double> errors, Innovations innovations)
    {
        // No reading shows a disturbance of its own step, so the fresh ones are added only now.
        Filter.AddNoise();
        Filter.Advance();
        Filter.Open();
        for (int j = 0; j < errors.Length; j++)
        {
            int slot = layout.Measured[j];
            if (!double.IsNaN(errors[j]) && layout.KindOf(slot) != SignalKind.Known)
            {
                observation[slot] = 1;
                double innovation = Filter.InnovationOf(observation, errors[j]);
                double std = Filter.Read(observation, errors[j], Absurd);
                if (innovations.Stds[j] > 0)
                {
                    innovations.Set(j, innovation, Max(std, innovations.Stds[j]));
                }

                observation[slot] = 0;
            }
        }

        Narrow();
    }

    private void Narrow()
    {
        (ErrorRoot errors, int count, bool worthwhile) = (Filter.Errors, layout.Disturbances, false);
        for (int a = 0; a < count && layout.HasOnceSource; a++)
        {
            double before = unlearned[a * (count + 1)];
            worthwhile |= errors.Covariance(errors.FirstLasting + a, errors.FirstLasting + a) < WorthNarrowing * before && before > 1e-12 * instance.Noise.VarianceOf(a);
        }

        for (int i = 0; worthwhile && i < unlearned.Length; i++)
        {
            unlearned[i] = errors.Covariance(errors.FirstLasting + (i / count), errors.FirstLasting + (i % count));
        }

        isNarrowed |= worthwhile;
    }
}
