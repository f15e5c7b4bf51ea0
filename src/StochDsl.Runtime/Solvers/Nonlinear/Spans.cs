using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// What a move of each input and state slot is measured against, so that no choice of units decides when a plan has converged.
/// </summary>
internal sealed class Spans(Instance instance)
{
    /// <summary>An input whose range is wider than so many times its travel in the plan is judged as if it had that range.</summary>
    private const double Travels = 10;

    /// <summary>
    /// A signal that rests is judged against this share of its value, or of what the signals beside it come to in its units.
    /// </summary>
    private const double OfValue = 1e-2;

    /// <summary>The latter counts for no more than this share of an input's natural size.</summary>
    private const double OfNaturalSize = 0.1;

    /// <summary>An integration's error is measured against no less than this share of what the inputs can do to a signal.</summary>
    private const double OfReach = 1e-2;

    /// <summary>Where all is zero. Its square is still a number.</summary>
    private const double Least = 1e-100;

    private readonly Layout layout = instance.Layout;
    private readonly double[] spans = PerSlot(instance), moves = PerSlot(instance), sizes = PerSlot(instance);

    /// <summary>What the inputs' ranges can do to each state slot, by the linearisation of this plan that gave them most.</summary>
    private readonly double[] reaches = new double[instance.Layout.States];

    /// <summary>For each part of the problem, the widest span of its states or of its inputs, in natural sizes.</summary>
    private readonly double[] widest = new double[instance.Parts.Most];

    public double this[int slot] => spans[slot];

    public void Forget() => Array.Clear(reaches);

    /// <summary>Finds the spans for a step from one course to another, and the sizes that the next integration goes by.</summary>
    /// <returns>The largest move of an actuator or the state, as a share of its span. It is NaN if one is.</returns>
    [MethodImpl(Hot)]
    public double Measure(Course from, Course to)
    {
        double sum = FindOwnSpans(from, to);
        FindReaches();
        WidenInputs();
        WidenStates();
        double largest = 0;
        for (int slot = 0; slot < layout.States + layout.Actuators; slot++)
        {
            largest = Max(moves[slot] / spans[slot], largest);
        }

        // Zero times the sum carries a NaN, which a maximum would drop.
        return largest + (0 * sum);
    }

    private static double[] PerSlot(Instance instance) => new double[instance.Layout.FirstDisturbance];

    [MethodImpl(Inline)]
    private double FindOwnSpans(Course from, Course to)
    {
        double sum = 0;
        for (int slot = 0; slot < spans.Length; slot++)
        {
            double low = double.PositiveInfinity, high = double.NegativeInfinity, move = 0;
            for (int k = 0; k <= layout.Horizon; k++)
            {
                double value = from[k, slot];
                low = Min(value, low);
                high = Max(value, high);
                move = Max(Math.Abs(to[k, slot] - value), move);
                sum += to[k, slot];
            }

            moves[slot] = move;
            sizes[slot] = Max(high, -low);
            spans[slot] = Max(Max(Travels * (high - low), move), Max(OfValue * sizes[slot], Least));
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private void FindReaches()
    {
        ReadOnlySpan<int> parts = instance.Parts.OfSlots;
        Array.Clear(widest);
        for (int slot = layout.States; slot < layout.States + layout.Actuators; slot++)
        {
            double range = instance.Ranges[slot - layout.States];
            widest[parts[slot]] = Max(double.IsFinite(range) ? range / instance.Scales[slot] : 0, widest[parts[slot]]);
        }

        for (int slot = 0; slot < layout.States; slot++)
        {
            reaches[slot] = Max(parts[slot] == Partition.None ? 0 : instance.Scales.ReachOf(slot) * widest[parts[slot]], reaches[slot]);
        }
    }

    [MethodImpl(Inline)]
    private void WidenInputs()
    {
        ReadOnlySpan<int> parts = instance.Parts.OfSlots;
        Array.Clear(widest);
        for (int slot = 0; slot < layout.States; slot++)
        {
            if (parts[slot] != Partition.None)
            {
                widest[parts[slot]] =
                    Max(Max(spans[slot], OfValue * reaches[slot]) / instance.Scales[slot], widest[parts[slot]]);
            }
        }

        for (int slot = layout.States; slot < spans.Length; slot++)
        {
            double beside = instance.Scales[slot] * Min(OfValue * widest[parts[slot]], OfNaturalSize);
            double range = instance.Ranges[slot - layout.States];
            spans[slot] = Min(Max(spans[slot], beside), range > 0 ? range : double.PositiveInfinity);
            instance.Values.Dynamics.Sizes[slot] = Max(OfReach * spans[slot], sizes[slot]);
        }
    }

    [MethodImpl(Inline)]
    private void WidenStates()
    {
        ReadOnlySpan<int> parts = instance.Parts.OfSlots;
        Array.Clear(widest);
        for (int slot = layout.States; slot < layout.States + layout.Actuators; slot++)
        {
            widest[parts[slot]] = Max(spans[slot] / instance.Scales[slot], widest[parts[slot]]);
        }

        for (int slot = 0; slot < layout.States; slot++)
        {
            double reach = instance.Scales.ReachOf(slot) * (parts[slot] == Partition.None ? 1 : widest[parts[slot]]);
            spans[slot] = Max(spans[slot], reach);
            instance.Values.Dynamics.Sizes[slot] = Max(OfReach * reach, sizes[slot]);
        }
    }
}
