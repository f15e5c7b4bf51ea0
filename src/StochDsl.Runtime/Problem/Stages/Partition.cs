using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// Splits the signals into parts that share no equation, cost term or bound, and so have their optima each on its own.
/// The solvers give each part its own units. Disturbances and known signals are given, so they belong to no part and join none.
/// </summary>
internal sealed class Partition(Layout layout, StageValues values)
{
    public const int None = -1;

    private readonly int[] leaders = new int[layout.Structure.Signals.Count], ofSlots = new int[layout.Width];
    private readonly int[] ofRows = new int[layout.Rows.Length], ofVariables = new int[layout.Variables];

    public int Count { get; private set; }

    /// <summary>No problem of this layout has more parts.</summary>
    public int Most => leaders.Length;

    public ReadOnlySpan<int> OfSlots => ofSlots;

    public ReadOnlySpan<int> OfInputs => ofSlots.AsSpan(layout.States, layout.Inputs);

    /// <summary>A row that holds only given signals counts to the first part.</summary>
    public ReadOnlySpan<int> OfRows => ofRows;

    public ReadOnlySpan<int> OfVariables => ofVariables;

    public void Update()
    {
        JoinAll();
        Count = 0;
        for (int signal = 0; signal < leaders.Length; signal++)
        {
            int slot = layout.SignalSlots[signal], leader = LeaderOf(signal);
            ofSlots[slot] = IsGiven(slot) ? None : leader == signal ? Count++ : ofSlots[layout.SignalSlots[leader]];
        }

        for (int slot = 0; slot < ofSlots.Length; slot++)
        {
            ofSlots[slot] = ofSlots[layout.SignalSlots[layout.Slots[slot].Signal]];
        }

        for (int r = 0; r < ofRows.Length; r++)
        {
            ofRows[r] = AnchorOf(layout.Rows.ItemRef(r)) is >= 0 and int slot ? ofSlots[slot] : 0;
        }

        for (int i = 0; i < ofVariables.Length; i++)
        {
            ofVariables[i] = OfInputs[layout.InputOf(i)];
        }
    }

    private void JoinAll()
    {
        for (int signal = 0; signal < leaders.Length; signal++)
        {
            leaders[signal] = signal;
        }

        // A Hankel matrix ties every signal to every other, whatever zeros the fitted model has.
        for (int slot = 0; layout.Structure.Hankel is not null && slot < layout.Width; slot++)
        {
            Join(slot, layout.States, 1);
        }

        (Pattern equalities, Pattern cost) = (layout.Structure.Equalities, layout.Structure.Cost);
        for (int i = 0; i < values.Dynamics.AllFactors.Length; i++)
        {
            // A slope that is zero at one point need not be at the next.
            Join(layout.FirstDefined + equalities.RowOf[i % equalities.Count],
                equalities.Indices[i % equalities.Count], layout.IsNonlinear ? 1 : values.Dynamics.AllFactors[i]);
        }

        for (int i = 0; i < values.Quadratic.All.Length; i++)
        {
            Join(cost.RowOf[i % cost.Count], cost.Indices[i % cost.Count], values.Quadratic.All[i]);
        }

        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
            for (int p = 0, anchor = AnchorOf(row); anchor >= 0 && p < slots.Length; p++)
            {
                Join(anchor, slots[p], values.CoefficientsOf(row)[p]);
            }
        }
    }

    /// <summary>The first slot of a row that counts and is not given, or -1.</summary>
    private int AnchorOf(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        for (int p = 0; p < slots.Length; p++)
        {
            if (values.CoefficientsOf(row)[p] != 0 && !IsGiven(slots[p]))
            {
                return slots[p];
            }
        }

        return -1;
    }

    private bool IsGiven(int slot) => layout.KindOf(slot) is SignalKind.Disturbance or SignalKind.Known;

    private void Join(int slot, int other, double coupling)
    {
        if (coupling != 0 && !IsGiven(slot) && !IsGiven(other))
        {
            (int a, int b) = (LeaderOf(layout.Slots[slot].Signal), LeaderOf(layout.Slots[other].Signal));
            leaders[Math.Max(a, b)] = Math.Min(a, b);
        }
    }

    private int LeaderOf(int signal)
    {
        while (leaders[signal] != signal)
        {
            signal = leaders[signal] = leaders[leaders[signal]];
        }

        return signal;
    }
}
