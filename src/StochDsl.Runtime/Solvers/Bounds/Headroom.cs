using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>
/// How much further than the plan in force the actuators can surely push a bound. A side is +1 for an upper limit, and -1 for a lower.
/// </summary>
internal sealed class Headroom(Instance instance, BoundResponses responses)
{
    /// <summary>
    /// The chance that a reserve does not suffice adds to the promised risk, so it is held to a quarter of that. And a random walk touches
    /// a level twice as often as it ends beyond it. Making a normal tail eight times smaller adds about this to σ².
    /// </summary>
    private const double SmallerTail = 3.6;

    /// <summary>An input below this share of its range is off.</summary>
    private const double OffShare = 1e-7;

    private readonly Layout layout = instance.Layout;

    /// <summary>How far each actuator can rise and fall at each step.</summary>
    private readonly Table<double> up = new(instance.Layout.Horizon, instance.Layout.Actuators);
    private readonly Table<double> down = new(instance.Layout.Horizon, instance.Layout.Actuators);

    /// <summary>
    /// For each actuator, the step from which the plan in force leaves it off for good. It is the horizon for one that needs no start.
    /// </summary>
    private readonly int[] offFrom = [.. Enumerable.Repeat(instance.Layout.Horizon, instance.Layout.Actuators)];

    /// <summary>The inputs' limits while their dwell times hold them. Null where there are none.</summary>
    private readonly InputLimits? locked = instance.Layout.Switches.Dwells.IsEmpty ? null : new(instance.Layout, instance.Values);

    /// <summary>For how many steps some dwell time still holds its input.</summary>
    public int LockedSteps { get; private set; }

    [MethodImpl(Hot)]
    public void Load(PlanInForce plan, ReadOnlySpan<double> applied, ReadOnlySpan<double> state)
    {
        LockedSteps = 0;
        foreach (DwellTime dwell in layout.Switches.Dwells)
        {
            LockedSteps = Math.Max(dwell.StepsLeft(state), LockedSteps);
        }

        InputLimits limits = instance.InputLimits;
        if (LockedSteps > 0)
        {
            limits = locked!;
            limits.Update(state);
        }

        for (int i = 0; i < applied.Length; i++)
        {
            for (int k = 0; k < layout.Horizon; k++)
            {
                double travel = (k + 1) * limits.Rates[i];
                up[k, i] = Max(Min(limits.Highest[k, i], applied[i] + travel) - plan.Continued[k, i], 0);
                down[k, i] = Max(plan.Continued[k, i] - Max(limits.Lowest[k, i], applied[i] - travel), 0);
            }

            if (layout.Switches.StartsWithJump(i))
            {
                offFrom[i] = FindOffFrom(plan, i);
            }
        }
    }

    /// <summary>What all steps before a row can do for one of its sides, or at least <paramref name="enough"/>.</summary>
    /// <param name="mayStart">Whether an actuator counts where the plan in force has left it off for good.</param>
    [MethodImpl(Hot)]
    public double Total(in BoundRow row, int side, double enough, bool mayStart)
    {
        double sum = 0;
        for (int lag = 0; lag <= row.Step && sum < enough; lag++)
        {
            sum += Of(row, side, lag, mayStart);
        }

        return sum;
    }

    /// <summary>
    /// What a margin must grow by to make up for feedback that the actuators cannot give. For each number of steps before the row,
    /// it and the headroom of those steps together must cover the disturbances that feedback was to answer in them.
    /// Moving a planned start is cheap, but a further one costs a whole jump, so that is no headroom.
    /// </summary>
    /// <param name="firmStep">So many steps pass before any feedback counts. The margin itself covers those.</param>
    [MethodImpl(Hot)]
    public double ReserveFor(in BoundRow row, int side, double sigma, int firmStep)
    {
        if (row.Step <= firmStep)
        {
            return 0;
        }

        ReadOnlySpan<double> spreads = responses.Spreads(row.Bound);
        double covered = spreads[firmStep] * spreads[firmStep];
        double deviations = Math.Sqrt((sigma * sigma) + SmallerTail);
        double headroom = 0;
        double reserve = 0;
        for (int steps = 1; steps <= row.Step && headroom + reserve < deviations * spreads[row.Step]; steps++)
        {
            headroom += Of(row, side, steps - 1, mayStart: false);
            double needed = deviations * Math.Sqrt(Max((spreads[steps] * spreads[steps]) - covered, 0));
            reserve = Max(needed - headroom, reserve);
        }

        return reserve;
    }

    private int FindOffFrom(PlanInForce plan, int input)
    {
        double negligible = OffShare * instance.SpanOfInput(input);
        int step = layout.Horizon;
        while (step > 0 && Math.Abs(plan.Continued[step - 1, input]) <= negligible)
        {
            step--;
        }

        return step;
    }

    /// <summary>What the inputs so many steps before a row can do for it.</summary>
    [MethodImpl(Inline)]
    private double Of(in BoundRow row, int side, int lag, bool mayStart)
    {
        int step = row.Step - lag;
        if (step == layout.Horizon)
        {
            return 0;
        }

        ReadOnlySpan<double> now = responses.Sure(row.Bound, lag), before = lag > 0 ? responses.Sure(row.Bound, lag - 1) : default;
        double sum = 0;
        for (int i = 0; i < now.Length; i++)
        {
            double harm = side * (lag > 0 ? now[i] - before[i] : now[i]);
            if (harm != 0 && (mayStart || step < offFrom[i]))
            {
                sum += harm > 0 ? harm * down[step, i] : -harm * up[step, i];
            }
        }

        return sum;
    }
}
