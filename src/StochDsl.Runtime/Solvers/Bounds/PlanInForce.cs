using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>The mean inputs of the last plan, and where they would take the rows from a new start.</summary>
internal sealed class PlanInForce(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly OpenLoop open = new(instance.Layout, instance.Values);

    /// <summary>Only their changes from step 0 count, so zeros stand for holding the input.</summary>
    private readonly Table<double> inputs = new(instance.Layout.Horizon, instance.Layout.Inputs);

    private readonly Table<double> continued = new(instance.Layout.Horizon, instance.Layout.Actuators);
    private readonly double[] coasting = [.. instance.Layout.Rows.Select(_ => double.NaN)];
    private bool holds = true;

    /// <summary>The actuators at each step if the plan goes on.</summary>
    public ReadOnlyTable<double> Continued => continued;

    /// <summary>The mean of each row on outputs if the plan goes on.</summary>
    public ReadOnlySpan<double> Coasting => coasting;

    [MethodImpl(Inline)]
    public void Forget()
    {
        if (!holds)
        {
            Array.Clear(inputs.All);
            holds = true;
        }
    }

    public void Save(SavedValues saved)
    {
        saved.Add("plan.inputs", inputs.All);
        if (layout.Switches.Exist)
        {
            saved.Add("plan.holds", holds);
        }
    }

    public void Restore(SavedValues saved)
    {
        saved["plan.inputs"].CopyTo(inputs.All);
        holds = saved.NumberOr("plan.holds", absent: 0) != 0;
    }

    [MethodImpl(Hot)]
    public void Remember(Trajectory mean)
    {
        holds = false;
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Inputs; i++)
            {
                inputs[k, i] = mean.Stages[k, layout.States + i][0];
            }
        }
    }

    /// <summary>
    /// The most that an actuator moves in the later half of the plan, as a share of its range. A plan that settles has none.
    /// </summary>
    public double LateTravel()
    {
        double travel = 0;
        for (int i = 0; i < layout.Actuators; i++)
        {
            SignalRange range = new(inputs[layout.Horizon - 1, i], inputs[layout.Horizon - 1, i]);
            for (int k = layout.Horizon / 2; k < layout.Horizon; k++)
            {
                range = range.With(inputs[k, i]);
            }

            travel = Max(range.Width / instance.SpanOfInput(i), travel);
        }

        return travel;
    }

    /// <summary>
    /// Runs the plan from a start one step later. Where another input was applied, the rest of the plan moves by as much, within the
    /// limits.
    /// </summary>
    /// <param name="lastStep">No later one is asked about.</param>
    [MethodImpl(Hot)]
    public void Coast(PlanStart start, ReadOnlySpan<double> applied, int lastStep)
    {
        start.Origin[..layout.States].CopyTo(open.Stage);
        ReadOnlySpan<BoundRow> rows = layout.Rows.AsSpan();
        for (int k = 0, r = 0; k <= lastStep; k++)
        {
            if (k < layout.Horizon)
            {
                LoadStep(k, start, applied);
            }

            open.Define(k, instance.Values.Dynamics.Constants[k], start.OutputBiases);
            for (; r < rows.Length && rows[r].Step == k; r++)
            {
                if (rows[r].Firmness == Firmness.Output)
                {
                    coasting[r] = instance.Values.Evaluate(rows[r], open.Stage);
                }
            }

            open.Advance();
        }
    }

    /// <summary>
    /// An actuator at a step of the plan that starts one step later. A switch keeps to the plan, since another position than the planned
    /// one says nothing of the later ones.
    /// </summary>
    [MethodImpl(Inline)]
    public double InputAt(int step, int input, ReadOnlySpan<double> applied)
    {
        double planned = inputs[Math.Min(step + 1, layout.Horizon - 1), input];
        return layout.Switches.Exist && !holds ? planned : applied[input] + planned - inputs[0, input];
    }

    [MethodImpl(Inline)]
    private void LoadStep(int step, PlanStart start, ReadOnlySpan<double> applied)
    {
        InputLimits limits = instance.InputLimits;
        for (int i = 0; i < applied.Length; i++)
        {
            double planned = InputAt(step, i, applied);
            double limited = Max(Min(planned, limits.Highest[step, i]), limits.Lowest[step, i]);
            continued[step, i] = open.Inputs[i] = start.Restraints.IsManual(i) ? applied[i] : limited;
        }

        for (int i = 0; i < layout.Disturbances; i++)
        {
            open.Stage[layout.FirstDisturbance + i] = start.DisturbanceMean(step, i);
        }
    }
}
