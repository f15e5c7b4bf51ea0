using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// The Hessian of one step's Lagrangian in its state and its inputs, measured in their spans. It has the cost's own curvature,
/// that of the equations from differences of their slopes, and a stiff spring on each active row.
/// </summary>
internal sealed class StageHessian
{
    /// <summary>The distance of a difference, as a share of the slot's span.</summary>
    private const double Nudge = 1e-6;

    /// <summary>
    /// A spring takes up its row's multiplier over this share of the row's span. A row that should come free then does so in a step.
    /// </summary>
    private const double SpringTravel = 1e-3;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Spans spans;
    private readonly int[] bent;
    private readonly double[] stage, factors, here, there, noConstants, row;

    public StageHessian(Instance instance, Spans spans)
    {
        this.instance = instance;
        this.spans = spans;
        layout = instance.Layout;
        Slots = [.. Enumerable.Range(0, layout.FirstDisturbance).Where(slot => layout.KindOf(slot) != SignalKind.Known)];
        bent = [.. layout.Structure.Nonlinear!.Bent.Select(slot => Array.IndexOf(Slots, slot))];
        Entries = new Table<double>(Slots.Length, Slots.Length);
        Responses = new Table<double>(Slots.Length, layout.Width);
        stage = new double[layout.Width];
        factors = new double[layout.Structure.Equalities.Count];
        here = new double[layout.Width];
        there = new double[layout.Width];
        noConstants = new double[layout.Defined];
        row = new double[Slots.Length];
    }

    /// <summary>The state slots that are not of known signals, then the inputs.</summary>
    public int[] Slots { get; }

    public Table<double> Entries { get; }

    /// <summary>For each of <see cref="Slots"/>, how the whole stage vector moves when it moves by its span.</summary>
    public Table<double> Responses { get; }

    /// <param name="point">Where the dynamics have been linearised. The cost must be the declared one.</param>
    [MethodImpl(Hot)]
    public void Find(int step, Course point, Lagrangian multipliers)
    {
        Array.Clear(Entries.All);
        Array.Clear(Responses.All);
        for (int j = 0; j < Slots.Length; j++)
        {
            Responses[j, Slots[j]] = Moves(step, j) ? spans[Slots[j]] : 0;
            layout.Formulation.Predict(instance.Values.Dynamics.FactorsAt(step), noConstants, Responses[j]);
        }

        AddCost(step);
        AddEquations(step, point[step], multipliers.Weights[step]);
        for (int r = layout.FirstRows[step]; r < layout.FirstRows[step + 1]; r++)
        {
            if (multipliers.OfRows[r] != 0)
            {
                AddSpring(layout.Rows.ItemRef(r), multipliers.OfRows[r]);
            }
        }
    }

    private bool Moves(int step, int place) => Slots[place] < layout.States || step < layout.Horizon;

    [MethodImpl(Inline)]
    private void AddCost(int step)
    {
        Pattern cost = layout.Structure.Cost;
        ReadOnlySpan<double> weights = instance.Values.Quadratic[step];
        for (int p = 0; p < weights.Length; p++)
        {
            for (int i = 0; i < Slots.Length && weights[p] != 0; i++)
            {
                double left = weights[p] * Responses[i, cost.RowOf[p]];
                for (int j = 0; j < Slots.Length && left != 0; j++)
                {
                    AddBothWays(i, j, left * Responses[j, cost.Indices[p]]);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddEquations(int step, ReadOnlySpan<double> point, ReadOnlySpan<double> weights)
    {
        StageDynamics dynamics = instance.Values.Dynamics;
        PullBack(weights, dynamics.FactorsAt(step), here);
        foreach (int j in bent)
        {
            int slot = Slots[j];
            if (!Moves(step, j))
            {
                continue;
            }

            double nudge = Nudge * spans[slot];
            point.CopyTo(stage);
            stage[slot] += nudge;
            dynamics.FactorsAt(step).CopyTo(factors);
            dynamics.Curves!.Evaluate(step, stage, [], factors);
            PullBack(weights, factors, there);
            foreach (int i in bent)
            {
                double entry = (there[Slots[i]] - here[Slots[i]]) / nudge * spans[Slots[i]] * spans[slot];
                AddBothWays(i, j, Moves(step, i) && Magnitude.IsUsable(entry) ? entry / 2 : 0);
            }
        }
    }

    [MethodImpl(Inline)]
    private void AddSpring(in BoundRow bound, double multiplier)
    {
        double span = 0;
        for (int j = 0; j < row.Length; j++)
        {
            row[j] = instance.Values.Evaluate(bound, Responses[j]);
            span = Max(Math.Abs(row[j]), span);
        }

        for (int i = 0; i < row.Length && span > 0; i++)
        {
            Vectors.Add(Math.Abs(multiplier) / (SpringTravel * span) * row[i], row, Entries[i]);
        }
    }

    [MethodImpl(Inline)]
    private void AddBothWays(int i, int j, double value)
    {
        Entries[i, j] += value;
        Entries[j, i] += value;
    }

    [MethodImpl(Inline)]
    private void PullBack(ReadOnlySpan<double> weights, ReadOnlySpan<double> slopes, Span<double> gradient)
    {
        Pattern pattern = layout.Structure.Equalities;
        gradient.Clear();
        weights.CopyTo(gradient[layout.FirstDefined..]);
        for (int p = pattern.Count - 1; p >= 0; p--)
        {
            gradient[pattern.Indices[p]] += slopes[p] * gradient[layout.FirstDefined + pattern.RowOf[p]];
        }
    }
}
