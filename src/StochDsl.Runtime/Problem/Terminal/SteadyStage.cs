using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Terminal;

/// <summary>
/// The dynamics and the cost of step N as dense matrices, as if they held for ever: next(o) = [A B] z and cost = z'Mz, for z the origin o and then the actuators.
/// Entries of the origin that can never reach the cost are left out.
/// </summary>
internal sealed class SteadyStage(Layout layout)
{
    private readonly int most = layout.Origins + layout.Actuators;
    private readonly Table<double> stages = new(layout.Origins + layout.Actuators, layout.Width);
    private readonly double[] quadratic = new double[layout.Structure.Cost.Count], linear = new double[layout.Width], noConstants = new double[layout.Defined];
    private readonly int[] kept = new int[layout.Origins + layout.Actuators];
    private readonly bool[] matters = new bool[layout.Origins];
    private double constant;

    /// <summary>The entries of the origin that are kept. The last is the constant.</summary>
    public int Count { get; private set; }

    public ReadOnlySpan<int> Places => kept.AsSpan(0, Count);

    public Table<double> Dynamics { get; } = new(layout.Origins, Simd.Pad(layout.Origins + layout.Actuators));

    public Table<double> Weights { get; } = new(layout.Origins + layout.Actuators, layout.Origins + layout.Actuators);

    /// <summary>Whether an actuator can reach each of them.</summary>
    public bool[] Steered { get; } = new bool[layout.Origins];

    /// <summary>The mean of each disturbance, which the caller sets before it loads.</summary>
    public double[] DisturbanceMeans { get; } = new double[layout.Disturbances];

    private int One => layout.Origins - 1;

    public void Load(ReadOnlySpan<double> paramValues, StageValues values)
    {
        // A cost that indexes a vector of N entries by k has no value at step N.
        for (int k = layout.Horizon; k == layout.Horizon || (k == layout.Horizon - 1 && !(ValueChecks.Finite(quadratic) && ValueChecks.Finite(linear) && double.IsFinite(constant))); k--)
        {
            Array.Clear(quadratic);
            Array.Clear(linear);
            constant = layout.Formulation.FillStageCost(paramValues, k, quadratic, linear);
        }

        for (int entry = 0; entry < most; entry++)
        {
            FindStage(entry, values);
        }

        Prune();
        for (int j = 0; j < Count + layout.Actuators; j++)
        {
            for (int i = 0; i < Count + layout.Actuators; i++)
            {
                Weights[i, j] = Weight(kept[i], kept[j]);
            }

            for (int i = 0; i < Count; i++)
            {
                Dynamics[i, j] = Next(kept[i], kept[j]);
            }
        }

        FindSteered();
    }

    public void Forget() => Count = 0;

    /// <param name="withConstant">Also in the constant's row and column, which references and offsets move.</param>
    public bool IsSameAs(SteadyStage other, bool withConstant)
    {
        bool same = Places.SequenceEqual(other.Places);
        for (int i = 0; same && i < Count + layout.Actuators; i++)
        {
            for (int j = 0; j < Count + layout.Actuators; j++)
            {
                same &= (!withConstant && (i == Count - 1 || j == Count - 1)) || (Weights[i, j] == other.Weights[i, j] && (i >= Count || Dynamics[i, j] == other.Dynamics[i, j]));
            }
        }

        return same;
    }

    private void FindStage(int entry, StageValues values)
    {
        Span<double> stage = stages[entry];
        stage.Clear();
        for (int slot = 0; slot < layout.States && entry < layout.States; slot++)
        {
            // Past the horizon a known signal keeps its value, so its present slot stands for its whole preview.
            bool ahead = layout.Slots[slot].Shift > 0;
            stage[slot] = (ahead ? layout.SignalSlots[layout.Slots[slot].Signal] : slot) == entry ? 1 : 0;
        }

        for (int i = 0; i < layout.Disturbances; i++)
        {
            stage[layout.FirstDisturbance + i] = entry == One ? DisturbanceMeans[i] : i < layout.DisturbanceBiases && entry == layout.States + i ? 1 : 0;
        }

        if (entry > One)
        {
            stage[layout.States + entry - layout.Origins] = 1;
        }

        layout.Formulation.Predict(values.Dynamics.FactorsAt(layout.Horizon),
            entry == One ? values.Dynamics.Constants[layout.Horizon] : noConstants, stage);
        if (entry - layout.States - layout.DisturbanceBiases is >= 0 and int output && output < layout.OutputBiases)
        {
            stage[layout.FirstDefined + output] += 1;
        }
    }

    private double Next(int row, int column) => row < layout.States ? stages[column, layout.NextState[row]] : row == column ? 1 : 0;

    private double Weight(int i, int j)
    {
        Pattern cost = layout.Structure.Cost;
        double sum = (j == One ? Simd.Dot(linear, stages[i]) : 0) + (i == One ? Simd.Dot(linear, stages[j]) : 0) + (i == One && j == One ? 2 * constant : 0);
        for (int p = 0; p < cost.Count; p++)
        {
            sum += quadratic[p] * ((stages[i, cost.RowOf[p]] * stages[j, cost.Indices[p]]) + (stages[j, cost.RowOf[p]] * stages[i, cost.Indices[p]]));
        }

        return sum / 2;
    }

    private void Prune()
    {
        for (int entry = 0; entry < matters.Length; entry++)
        {
            matters[entry] = entry == One || Weight(entry, entry) != 0 || Weight(entry, One) != 0;
        }

        for (bool grown = true; grown;)
        {
            grown = false;
            for (int column = 0; column < matters.Length; column++)
            {
                for (int row = 0; row < layout.States && !matters[column]; row++)
                {
                    grown |= matters[column] = matters[row] && Next(row, column) != 0;
                }
            }
        }

        for (int entry = Count = 0; entry < most; entry++)
        {
            if (entry > One)
            {
                kept[Count + entry - layout.Origins] = entry;
            }
            else if (matters[entry])
            {
                kept[Count++] = entry;
            }
        }
    }

    private void FindSteered()
    {
        Array.Clear(Steered);
        for (bool grown = true; grown;)
        {
            grown = false;
            for (int row = 0; row < Count; row++)
            {
                for (int column = 0; column < Count + layout.Actuators && !Steered[row]; column++)
                {
                    grown |= Steered[row] = (column >= Count || Steered[column]) && Dynamics[row, column] != 0;
                }
            }
        }
    }
}
