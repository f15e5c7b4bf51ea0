using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Moves a bias for each output of a data problem, or a drift for each measured signal of a model.
/// Each follows its own output's error alone, so a dead sensor stops no other.
/// </summary>
internal sealed class IntegralAction(Instance instance)
{
    /// <summary>An error of this many natural sizes, such as a meter's overload code, is ignored. It would take hours to forget.</summary>
    private const double Absurd = 1e6;

    private readonly Layout layout = instance.Layout;
    private readonly BiasTracker[] trackers = new BiasTracker[instance.Layout.Defined];

    /// <summary>After a history, the biases start as the average of the errors from this step on, the first with a whole window.</summary>
    public long? AveragedFrom { get; set; }

    public BiasRule Rule => BiasRule.Of(layout.Structure.Data?.Integral ?? layout.Structure.Integral, instance.Model?.Integral ?? 0);

    public void Reset()
    {
        AveragedFrom = null;
        Array.Clear(trackers);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("drift.averagedFrom", AveragedFrom ?? double.NaN);
        saved.Add("drift.meanErrors", trackers.Select(tracker => tracker.Mean));
    }

    public void Restore(SavedValues saved)
    {
        double first = saved.Number("drift.averagedFrom");
        AveragedFrom = double.IsNaN(first) ? null : (long)first;
        for (int i = 0; i < trackers.Length; i++)
        {
            trackers[i] = new BiasTracker(saved["drift.meanErrors"][i]);
        }
    }

    /// <summary>bias += fraction · error</summary>
    [MethodImpl(Hot)]
    public void Move(Span<double> biases, ReadOnlySpan<double> errors, long step)
    {
        BiasRule rule = Rule;
        if (rule.Fraction == 0)
        {
            return;
        }

        rule = rule with { Fraction = FractionAt(step, rule.Fraction) };
        for (int i = 0; i < biases.Length; i++)
        {
            double fraction = rule.SpeedsUp ? trackers[i].Follow(rule, errors[i], instance.Model!.ResidualDeviation(i)) : rule.Fraction;
            if (Math.Abs(errors[i]) <= Absurd * SizeOf(i))
            {
                biases[i] += fraction * errors[i];
            }
        }
    }

    [MethodImpl(Inline)]
    private double FractionAt(long step, double usual)
    {
        if (AveragedFrom is not long first)
        {
            return usual;
        }

        // A model that counts errors in beforehand takes a window that is not yet whole as good enough.
        int prior = instance.Model?.Needs.PriorErrors ?? 0;
        if (step < first)
        {
            return prior > 0 ? usual : 0;
        }

        return Math.Max(usual, 1.0 / (step - first + 1 + prior));
    }

    [MethodImpl(Inline)]
    private double SizeOf(int output)
    {
        if (layout.Structure.Data is null)
        {
            return instance.Scales[layout.Structure.Drifts[output]];
        }

        if (layout.OutputBiases > 0)
        {
            return Max(instance.Scales[layout.FirstDefined + output], instance.Model!.ResidualDeviation(output));
        }

        ReadOnlySpan<double> spread = instance.Expansion.Factor[instance.Expansion.RowOf(0, output)][..layout.TermsAtStep[1]];
        return Max(instance.Scales[layout.FirstDisturbance + output], Math.Sqrt(Dot(spread, spread)));
    }
}
