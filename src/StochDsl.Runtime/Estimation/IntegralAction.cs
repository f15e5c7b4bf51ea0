using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>Moves a bias for each output of a data problem, or a drift for each measured signal of a model. Each follows its own output's error alone, so a dead sensor stops no other.</summary>
internal sealed class IntegralAction(Instance instance)
{
    /// <summary>An error of this many natural sizes, such as a meter's overload code, is ignored. It would take hours to forget.</summary>
    private const double Absurd = 1e6;

    /// <summary>A chosen model already tracks drift, and one noisy error would be a worse start for its biases than none.</summary>
    private const int FewestAveraged = 10;

    private readonly Layout layout = instance.Layout;
    private readonly BiasTracker[] trackers = new BiasTracker[instance.Layout.Defined];

    /// <summary>After a history, the biases start as the average of the errors from this step on, the first with a whole window.</summary>
    public long? AveragedFrom { get; set; }

    public void Reset()
    {
        AveragedFrom = null;
        Array.Clear(trackers);
    }

    public void Keep(Memory memory)
    {
        AveragedFrom = memory.Keep("drift.averagedFrom", AveragedFrom ?? double.NaN) is double first and not double.NaN ? (long)first : null;
        memory.Keep("drift.meanErrors", trackers, tracker => tracker.Mean, (_, mean) => new(mean));
    }

    /// <summary>bias += fraction · error</summary>
    [MethodImpl(Hot)]
    public void Move(Span<double> biases, ReadOnlySpan<double> errors, long step)
    {
        if (instance.Integral == 0)
        {
            return;
        }

        (double usual, bool declared) = (FractionAt(step), layout.Structure.Data is not { Integral: 0 });
        for (int i = 0; i < biases.Length; i++)
        {
            double fraction = declared ? usual : trackers[i].Fraction(usual, errors[i], instance.Model!.ResidualDeviation(i));
            biases[i] += Math.Abs(errors[i]) <= Absurd * SizeOf(i) ? fraction * errors[i] : 0;
        }
    }

    /// <summary>A chosen model's window is a reserve, and a history that does not fill it serves well enough.</summary>
    [MethodImpl(Inline)]
    private double FractionAt(long step)
    {
        bool automatic = layout.Structure.Data is { Automatic: true };
        return AveragedFrom is not long first ? instance.Integral
            : step >= first ? Math.Max(instance.Integral, 1.0 / (step - first + (automatic ? FewestAveraged : 1)))
            : automatic ? instance.Integral : 0;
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
