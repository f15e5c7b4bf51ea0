using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>Where an iteration starts: from the last plan one step on, or from a plant that stays where it is.</summary>
internal sealed class Guesses(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly Course carried = new(instance.Layout);

    /// <summary>The state slots that no curve decides: the past of inputs and disturbances, previews, and drifts.</summary>
    private readonly int[] handedOn =
        [.. Enumerable.Range(0, instance.Layout.States).Where(slot => instance.Layout.NextState[slot] < instance.Layout.FirstDefined)];

    public bool HasPlan { get; private set; }

    public void Forget() => HasPlan = false;

    public void Remember(Course plan)
    {
        carried.CopyFrom(plan);
        HasPlan = true;
    }

    public void Save(SavedValues saved)
    {
        saved.Add("plan.isCarried", HasPlan);
        saved.Add("plan.course", carried.All);
    }

    public void Restore(SavedValues saved)
    {
        HasPlan = saved.NumberOr("plan.isCarried", absent: 0) != 0;
        saved.CopyIfPresent("plan.course", carried.All);
    }

    /// <summary>The last plan as it is.</summary>
    public void Recall(Course guess) => guess.CopyFrom(carried);

    /// <summary>The last plan one step on, with its last inputs held. Its last state is left for the caller to find.</summary>
    [MethodImpl(Hot)]
    public void Shift(Course guess, ReadOnlySpan<double> mean)
    {
        carried.All[layout.Width..].CopyTo(guess.All);
        carried[layout.Horizon].CopyTo(guess[layout.Horizon]);
        Complete(guess, mean);
    }

    /// <summary>The present state at every step, under constant inputs.</summary>
    public void Hold(Course guess, ReadOnlySpan<double> mean, ReadOnlySpan<double> applied)
    {
        guess.All.Clear();
        InputLimits limits = instance.InputLimits;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            mean[..layout.States].CopyTo(guess[k]);
            for (int i = 0; i < applied.Length && k < layout.Horizon; i++)
            {
                guess[k, layout.States + i] = Max(Min(applied[i], limits.Highest[k, i]), limits.Lowest[k, i]);
            }
        }

        Complete(guess, mean);
    }

    /// <summary>Puts in all that the estimate decides.</summary>
    [MethodImpl(Hot)]
    public void Complete(Course guess, ReadOnlySpan<double> mean)
    {
        mean[..layout.States].CopyTo(guess[0]);
        IReadOnlyList<int> drifts = layout.Structure.Drifts;
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int k = 0; k < layout.Horizon; k++)
        {
            Span<double> stage = guess[k], following = guess[k + 1];
            for (int i = 0; i < layout.Disturbances; i++)
            {
                stage[layout.FirstDisturbance + i] = instance.Expansion.DisturbanceMeans(k)[i] + layout.DisturbanceBiasIn(mean, k, i);
            }

            foreach (int slot in handedOn)
            {
                following[slot] = stage[next[slot]];
            }

            for (int i = 0; i < drifts.Count; i++)
            {
                following[drifts[i]] = mean[drifts[i]];
            }
        }

        guess.HoldLastInputs();
    }
}
