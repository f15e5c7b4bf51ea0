using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime;

/// <summary>One scalar signal along the newest plan. Its spans are overwritten by the next plan that is read.</summary>
public sealed class SignalPlan
{
    private readonly PlanData data;

    internal SignalPlan(PlanData data, int index)
    {
        Layout layout = data.Instance.Layout;
        (this.data, Index) = (data, index);
        (Name, Kind) = layout.Structure.Signals[index];
        Steps = layout.Horizon + (layout.ExistsAtEnd[layout.SignalSlots[index]] ? 1 : 0);
    }

    /// <summary>Its name, such as <c>pitch</c> or <c>x[2]</c>.</summary>
    public string Name { get; }

    /// <summary>How it was declared.</summary>
    public SignalKind Kind { get; }

    /// <summary>N + 1, or N for an input, a disturbance and what depends on those of its own step.</summary>
    public int Steps { get; }

    /// <summary>The mean at each step.</summary>
    public ReadOnlySpan<double> Mean => data.Trace().Means[Index][..Steps];

    /// <summary>The standard deviation at each step.</summary>
    public ReadOnlySpan<double> Std => data.Trace().Stds[Index][..Steps];

    internal int Index { get; }

    /// <summary>Its natural size, in which the solver's accuracy is measured.</summary>
    internal double Scale => data.Instance.Scales[data.Instance.Layout.SignalSlots[Index]];

    /// <summary>
    /// The polynomial-chaos coefficients at a step: the signal is its mean plus these times uncorrelated terms of variance 1.
    /// The terms of the initial values come first, then those of each step's disturbance.
    /// </summary>
    public ReadOnlySpan<double> Coefficients(int step)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(step);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(step, Steps);
        return data.Trace().CoefficientsOf(Index, step);
    }

    /// <summary>The covariance of this signal at a step with a signal of the same plan at another.</summary>
    public double Covariance(int step, SignalPlan other, int otherStep)
    {
        ArgumentNullException.ThrowIfNull(other);
        return other.data == data
            ? Simd.Dot(Coefficients(step), other.Coefficients(otherStep))
            : throw new ArgumentException($"{other.Name} belongs to another controller's plan.", nameof(other));
    }
}
