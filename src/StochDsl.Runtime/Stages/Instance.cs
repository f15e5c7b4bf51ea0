using StochDsl.Runtime.Chaos;

namespace StochDsl.Runtime.Stages;

/// <summary>The problem with all its numbers, as the solvers and the plan read it.</summary>
internal sealed class Instance
{
    public Instance(Layout layout)
    {
        Layout = layout;
        Values = new StageValues(layout);
        Expansion = new Expansion(layout, Values);
        Initial = new InitialState(layout, Values, Expansion);
        Scales = new SlotScales(layout, Values);
        Origin = new double[layout.Origins];
        Origin[^1] = 1;
        Deviations = new double[layout.Rows.Length];
        BoundScales = new double[layout.Structure.Bounds.Count];
        LeftOut = new bool[layout.Rows.Length];
    }

    public Layout Layout { get; }

    public StageValues Values { get; }

    public Expansion Expansion { get; }

    public InitialState Initial { get; }

    public SlotScales Scales { get; }

    /// <summary>Where the plan starts: the state's mean, the biases of the disturbances, and 1.</summary>
    public double[] Origin { get; }

    /// <summary>The margin of each row, in standard deviations.</summary>
    public double[] Deviations { get; }

    /// <summary>The rows that no input can influence.</summary>
    public bool[] LeftOut { get; }

    /// <summary>How far inputs of unit cost move each bound's expression: the unit in which breaches of different bounds are compared.</summary>
    public double[] BoundScales { get; }

    /// <summary>The terms that a step's input may depend on. A measured start has none of its own.</summary>
    public int TermsAt(int step) => Expansion.RandomStart || Layout.TermsAtStep[step] > Layout.TermsAtStep[0] ? Layout.TermsAtStep[step] : 0;

    public double DisturbanceMean(int step, int disturbance) =>
        Expansion.Means[Expansion.RowOf(step, disturbance)] + (Layout.Biases > 0 ? Origin[Layout.States + disturbance] : 0);

    public void UpdateMargins()
    {
        (Generated.Margin Margin, double Risk, double Deviations) known = default;
        for (int r = 0; r < Deviations.Length; r++)
        {
            ref readonly BoundRow row = ref Layout.Rows[r];
            double risk = Values.Of(row).Risk;
            if (row.Info.Margin != known.Margin || risk != known.Risk)
            {
                known = (row.Info.Margin, risk, Margins.Deviations(row.Info.Margin, risk));
            }

            Deviations[r] = known.Deviations;
        }
    }
}
