using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// What 1 stands for in each input's columns, and so what the search's tolerances are shares of. A whole input counts in ones, and
/// another in its range. But a limit such as 1e6 is often written only because one is needed, and then the plan's own size counts.
/// Sizes are multiples of the inputs' <see cref="SlotScales">natural ones</see>, so that they can be compared.
/// </summary>
internal sealed class InputUnits(CondensedProblem problem, Columns columns, InputResponses responses)
{
    /// <summary>A unit is at most so many times the plan's size, which is only a guess.</summary>
    private const double Generous = 10;

    /// <summary>A plan's size is at least this share of a row's mean, or the tolerances would be lost in the rounding of that.</summary>
    private const double ShareOfMean = 1e-6;

    private readonly Instance instance = problem.Instance;
    private readonly Layout layout = problem.Instance.Layout;
    private readonly double[] units = new double[problem.Instance.Layout.Inputs];

    public double this[int input] => units[input];

    [MethodImpl(Hot)]
    public void Update(RowLimits limits)
    {
        bool hasRange = false;
        for (int input = 0; input < units.Length; input++)
        {
            bool isWhole = layout.Switches.IsWhole(input);
            units[input] = isWhole ? 1 : WidestRangeOf(input);
            hasRange |= !isWhole && units[input] > 0;
        }

        if (hasRange)
        {
            NarrowToPlan(limits);
        }

        SizeUnlimited();
    }

    [MethodImpl(Hot)]
    private void NarrowToPlan(RowLimits limits)
    {
        double size = Max(Max(DemandedByRows(limits), DemandedBySwitches()), DrivenByCost());
        for (int input = 0; input < units.Length && size > 0; input++)
        {
            if (!layout.Switches.IsWhole(input))
            {
                units[input] = Min(Generous * size * ScaleOf(input), units[input]);
            }
        }
    }

    private double ScaleOf(int input) => instance.Scales[layout.States + input];

    /// <summary>It is 0 for an input that has none at any step.</summary>
    private double WidestRangeOf(int input)
    {
        double widest = 0;
        for (int k = 0; k < layout.Horizon; k++)
        {
            double range = instance.InputLimits.Highest[k, input] - instance.InputLimits.Lowest[k, input];
            widest = double.IsFinite(range) ? Max(range, widest) : widest;
        }

        return widest;
    }

    /// <summary>The most by which zero inputs miss a limit with its margin, or a comparison of an either-or.</summary>
    [MethodImpl(Hot)]
    private double DemandedByRows(RowLimits limits)
    {
        double demanded = 0;
        for (int r = 0; r < layout.Rows.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            double mean = responses.Offsets[r];
            double breach = row.IsAlternative ? BreachOf(row, mean) : limits[r].Breach(mean, limits[r].Sigma * problem.Base.Stds[r]);
            if (instance.Scales.OfRow(r) > 0 && !problem.Response.LeftOut[r])
            {
                demanded = Max(Max(breach, ShareOfMean * Math.Abs(mean)) / instance.Scales.OfRow(r), demanded);
            }
        }

        return demanded;
    }

    /// <summary>
    /// A whole input may do as much as its natural size says. That says little where it is tied to another, as in u ≤ 1e6·on,
    /// so there it counts what a step of it demands of that one.
    /// </summary>
    [MethodImpl(Hot)]
    private double DemandedBySwitches()
    {
        double demanded = 0;
        for (int input = 0; input < layout.Actuators; input++)
        {
            if (layout.Switches.IsWhole(input) && !layout.Switches.IsTied(input))
            {
                demanded = Max(1 / ScaleOf(input), demanded);
            }
        }

        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            if (row.Firmness == Firmness.Coupled)
            {
                demanded = Max(DemandedByTie(row), demanded);
            }
        }

        return demanded;
    }

    [MethodImpl(Inline)]
    private double DemandedByTie(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> factors = instance.Values.CoefficientsOf(row);
        double breach = 0;
        double effect = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            int input = slots[p] - layout.States;
            if (input >= 0 && input < layout.Actuators && layout.Switches.IsWhole(input))
            {
                breach = Max(BreachOf(row, factors[p]), breach);
            }
            else if (input >= 0 && input < layout.Actuators)
            {
                effect = Max(Math.Abs(factors[p]) * ScaleOf(input), effect);
            }
        }

        return effect > 0 ? breach / effect : 0;
    }

    [MethodImpl(Inline)]
    private double BreachOf(in BoundRow row, double value) =>
        Max(value - instance.Values.Of(row).Upper, instance.Values.Of(row).Lower - value);

    /// <summary>How far a column would go by itself: to the least of its square, or else until some limit stops it.</summary>
    [MethodImpl(Hot)]
    private double DrivenByCost()
    {
        double room = Room();
        double driven = 0;
        for (int column = 0; column < columns.Count; column++)
        {
            int input = columns.InputOf(column);
            double slope = responses.Gradient[column];
            double curvature = responses.Hessian[column, column];
            if (slope != 0 && input < layout.Actuators && !layout.Switches.IsWhole(input))
            {
                double limit = (slope > 0 ? instance.InputLimits.Lowest : instance.InputLimits.Highest)[columns.StepOf(column), input];
                double free = curvature > 0 ? Math.Abs(slope) / curvature / ScaleOf(input) : room;
                driven = Max(Min(free, Math.Abs(limit) / ScaleOf(input)), driven);
            }
        }

        return driven;
    }

    /// <summary>The narrowest range of an input, or the largest limit on outputs or in an either-or if that is less.</summary>
    [MethodImpl(Hot)]
    private double Room()
    {
        double largest = 0;
        for (int r = 0; r < layout.Rows.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            if ((row.Firmness == Firmness.Output || row.IsAlternative) && instance.Scales.OfRow(r) > 0)
            {
                ref readonly BoundValues limits = ref instance.Values.Of(row);
                largest = Max(Max(FiniteSize(limits.Lower), FiniteSize(limits.Upper)) / instance.Scales.OfRow(r), largest);
            }
        }

        double room = largest > 0 ? largest : double.PositiveInfinity;
        for (int input = 0; input < units.Length; input++)
        {
            if (units[input] > 0 && !layout.Switches.IsWhole(input))
            {
                room = Min(units[input] / ScaleOf(input), room);
            }
        }

        return room;
    }

    private static double FiniteSize(double limit) => double.IsFinite(limit) ? Math.Abs(limit) : 0;

    /// <summary>An input without a range does as much as the others.</summary>
    private void SizeUnlimited()
    {
        double size = 0;
        for (int input = 0; input < units.Length; input++)
        {
            size = Max(units[input] / ScaleOf(input), size);
        }

        for (int input = 0; input < units.Length; input++)
        {
            if (units[input] == 0)
            {
                units[input] = (size > 0 ? size : 1) * ScaleOf(input);
            }
        }
    }
}
