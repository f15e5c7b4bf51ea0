using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>A variable of the cone program plus a known value, or the known value alone.</summary>
internal readonly record struct Operand(int Variable, double Constant = 0)
{
    public bool IsVariable => Variable >= 0;

    public static Operand Known(double value) => new(-1, value);
}

/// <summary>
/// Numbers the inputs and defined slots of every term at every step, leaving out causality's zeros.
/// Term -1 is the mean.
/// </summary>
internal sealed class StageVariables
{
    public const int Mean = -1;

    private readonly PlanStart start;
    private readonly Layout layout;
    private readonly int[] births;
    private readonly Table<int> indices;

    /// <param name="terms">The random terms that get variables: all, or none.</param>
    public StageVariables(Layout layout, PlanStart start, int terms)
    {
        Terms = terms;
        (this.layout, this.start) = (layout, start);
        births = [0, .. Enumerable.Range(0, layout.Terms).Select(layout.BirthOf)];
        indices = new Table<int>((layout.Terms + 1) * (layout.Horizon + 1), layout.Width - layout.States);
        Array.Fill(indices.All, -1);
        for (int term = Mean; term < terms; term++)
        {
            for (int k = BirthOf(term); k <= layout.Horizon; k++)
            {
                for (int slot = layout.States; slot < layout.Width; slot++)
                {
                    bool exists = slot < layout.FirstDisturbance ? IsChosen(term, k, slot) : slot >= layout.FirstDefined;
                    if (exists && (k < layout.Horizon || layout.ExistsAtEnd[slot]))
                    {
                        IndexOf(term, k, slot) = Each.Count;
                        Each.Add((term, k, slot));
                    }
                }
            }
        }
    }

    public int Terms { get; }

    public List<(int Term, int Step, int Slot)> Each { get; } = [];

    public int BirthOf(int term) => births[term + 1];

    public Operand this[int term, int step, int slot]
    {
        get
        {
            double added = 0;
            for (slot = Unheld(step, slot); slot < layout.States; slot = Unheld(--step, layout.NextState[slot]))
            {
                added += term == Mean ? 0 : start.Prediction?.OnState(term, step, slot) ?? 0;
                if (step == 0)
                {
                    return Operand.Known(term == Mean ? start.Origin[slot] : term < layout.InitialTerms ? added + start.Coefficients[slot, term] : added);
                }
            }

            int disturbance = slot - layout.FirstDisturbance;
            return disturbance < 0 || disturbance >= layout.Disturbances || step == layout.Horizon ? new Operand(IndexOf(term, step, slot), added)
                : term == Mean ? Operand.Known(start.DisturbanceMean(step, disturbance))
                : Operand.Known(added + (start.Prediction?.OnDisturbance(term, step, disturbance)
                    ?? start.Expansion.Factor[start.Expansion.RowOf(step, disturbance), term]));
        }
    }

    private bool IsChosen(int term, int step, int slot) =>
        term < (layout.Switches.IsWhole(slot - layout.States) ? 0 : layout.TermsAtStep[step]) && !IsHeld(step, slot);

    private bool IsHeld(int step, int slot) => slot >= layout.States && slot < layout.FirstDisturbance && step < layout.Horizon && layout.VariableOf(step, slot - layout.States) < 0;

    /// <summary>A held input is the state slot of its last value.</summary>
    private int Unheld(int step, int slot) => IsHeld(step, slot) ? layout.PreviousInputs[slot - layout.States] : slot;

    private ref int IndexOf(int term, int step, int slot) => ref indices[((term + 1) * (layout.Horizon + 1)) + step, slot - layout.States];
}
