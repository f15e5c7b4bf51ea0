using System.Runtime.InteropServices;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Stages;

/// <summary>The values of the fixed patterns at each step, as generated code fills them from params and the recording.</summary>
internal sealed class StageValues(Layout layout)
{
    public double[] Equalities { get; } = new double[layout.Structure.Equalities.Count];

    public Table<double> Constants { get; } = new(layout.Horizon + 1, layout.Defined);

    public Table<double> Quadratic { get; } = new(layout.Horizon + 1, layout.Structure.Cost.Count);

    public Table<double> Linear { get; } = new(layout.Horizon + 1, layout.Width);

    public double CostConstant { get; private set; }

    public Table<double> Cones { get; } = new(layout.Horizon + 1, layout.Structure.Cones.Count);

    public Table<BoundValues> Bounds { get; } = new(layout.Horizon + 1, layout.Structure.Bounds.Count);

    public Table<double> Coefficients { get; } = new(layout.Horizon, layout.Structure.Monomials.Rows);

    public Table<double> Shapes { get; } = new(layout.Horizon, 2 * layout.Structure.Sources.Count);

    public void Fill(ReadOnlySpan<double> paramValues, ReadOnlySpan<double> learnedCoefficients, ReadOnlySpan<double> learnedConstants)
    {
        Formulation formulation = layout.Formulation;
        Array.Clear(Quadratic.All);
        Array.Clear(Linear.All);
        formulation.FillEqualities(learnedCoefficients, Equalities);
        CostConstant = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            formulation.FillConstants(learnedConstants, paramValues, k, Constants[k]);
            CostConstant += formulation.FillCost(paramValues, k, Quadratic[k], Linear[k]);
            formulation.FillCones(paramValues, k, Cones[k], Bounds[k]);
            if (k < layout.Horizon)
            {
                formulation.FillRandomness(paramValues, k, Coefficients[k], Shapes[k]);
            }
        }

        // What has no value at step N may have no constant there either, as when a vector of N entries is indexed by k.
        for (int row = 0; row < layout.Defined; row++)
        {
            if (!layout.ExistsAtEnd[layout.FirstDefined + row])
            {
                Constants[layout.Horizon, row] = 0;
            }
        }
    }

    public void CopyFrom(StageValues other)
    {
        other.Equalities.CopyTo(Equalities, 0);
        Constants.CopyFrom(other.Constants);
        Quadratic.CopyFrom(other.Quadratic);
        Linear.CopyFrom(other.Linear);
        Cones.CopyFrom(other.Cones);
        Bounds.CopyFrom(other.Bounds);
        Coefficients.CopyFrom(other.Coefficients);
        Shapes.CopyFrom(other.Shapes);
        CostConstant = other.CostConstant;
    }

    public ref readonly BoundValues Of(in BoundRow row) => ref Bounds[row.Step, row.Bound];

    public ReadOnlySpan<double> CoefficientsOf(in BoundRow row)
    {
        int[] starts = layout.Structure.Cones.Starts;
        return Cones[row.Step][starts[row.Bound]..starts[row.Bound + 1]];
    }

    public bool SameMatrices(StageValues other) =>
        Same(Equalities, other.Equalities) && Same(Quadratic.All, other.Quadratic.All) && Same(Cones.All, other.Cones.All);

    public bool SameRandomness(StageValues other) => Same(Coefficients.All, other.Coefficients.All) && Same(Shapes.All, other.Shapes.All);

    /// <summary>Compares bit patterns, which is vectorised where comparing doubles is not.</summary>
    public static bool Same(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => MemoryMarshal.AsBytes(a).SequenceEqual(MemoryMarshal.AsBytes(b));
}
