using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Lends the cost another curvature while a plan is iterated. Its slope at the point of linearisation stays,
/// so that changes how an iteration gets to an optimum, and not where that is.
/// </summary>
internal sealed class BorrowedCost(Layout layout, StageValues values)
{
    private readonly Table<double> quadratic = new(layout.Horizon + 1, layout.Structure.Cost.Count);
    private readonly Table<double> linear = new(layout.Horizon + 1, layout.Width);

    public bool IsChanged { get; private set; }

    /// <summary>The entry of the cost's pattern for two slots, in ascending order.</summary>
    public int PlaceOf(int left, int right)
    {
        Pattern pattern = layout.Structure.Cost;
        return pattern.Starts[left] + pattern.Row(left).IndexOf(right);
    }

    /// <summary>Keeps the declared cost, before the caller changes it.</summary>
    [MethodImpl(Inline)]
    public void Borrow()
    {
        Return();
        quadratic.CopyFrom(values.Quadratic);
        linear.CopyFrom(values.Linear);
        IsChanged = true;
    }

    /// <summary>Puts the declared cost back.</summary>
    [MethodImpl(Inline)]
    public void Return()
    {
        if (IsChanged)
        {
            values.ReplaceCost(quadratic, linear);
            IsChanged = false;
        }
    }
}
