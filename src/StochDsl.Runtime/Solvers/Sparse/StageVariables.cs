using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>A variable of the cone program, or a known value.</summary>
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

    public StageVariables(Layout layout, PlanStart start)
    {
        (this.layout, this.start) = (layout, start);
        births = [0, .. Enumerable.Range(0, layout.Terms).Select(layout.BirthOf)];
        indices = new Table<int>((layout.Terms + 1) * (layout.Horizon + 1), layout.Width - layout.States);
        Array.Fill(indices.All, -1);
        for (int term = Mean; term < layout.Terms; term++)
        {
            for (int k = BirthOf(term); k <= layout.Horizon; k++)
            {
                for (int slot = layout.States; slot < layout.Width; slot++)
                {
                    bool exists = slot < layout.FirstDisturbance ? term < layout.TermsAtStep[k] : slot >= layout.FirstDefined;
                    if (exists && (k < layout.Horizon || layout.ExistsAtEnd[slot]))
                    {
                        IndexOf(term, k, slot) = Each.Count;
                        Each.Add((term, k, slot));
                    }
                }
            }
        }
    }

    public List<(int Term, int Step, int Slot)> Each { get; } = [];

    public int BirthOf(int term) => births[term + 1];

    public Operand this[int term, int step, int slot]
    {
        get
        {
            for (; slot < layout.States && step > 0; step--)
            {
                slot = layout.NextState[slot];
            }

            if (slot < layout.States)
            {
                return Operand.Known(term == Mean ? start.Origin[slot] : term < layout.InitialTerms ? start.Coefficients[slot, term] : 0);
            }

            int disturbance = slot - layout.FirstDisturbance;
            return disturbance < 0 || disturbance >= layout.Disturbances || step == layout.Horizon ? new Operand(IndexOf(term, step, slot))
                : Operand.Known(term == Mean ? start.DisturbanceMean(step, disturbance) : start.Expansion.Factor[start.Expansion.RowOf(step, disturbance), term]);
        }
    }

    private ref int IndexOf(int term, int step, int slot) => ref indices[((term + 1) * (layout.Horizon + 1)) + step, slot - layout.States];
}
