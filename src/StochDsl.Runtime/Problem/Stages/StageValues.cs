using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>The values of the fixed patterns at each step, as generated code fills them from params and the recording.</summary>
internal sealed class StageValues(Layout layout)
{
    private readonly BoundInfo[] infos = [.. layout.Structure.Bounds];
    private readonly Table<double> cones = new(layout.Horizon + 1, layout.Structure.Cones.Count);
    private readonly Table<double> quadratic = new(layout.Horizon + 1, layout.Structure.Cost.Count), linear = new(layout.Horizon + 1, layout.Width);
    private readonly Table<double> coefficients = new(layout.Horizon, layout.Structure.Monomials.Rows), shapes = new(layout.Horizon, 2 * layout.Structure.Sources.Count);
    private readonly Table<BoundValues> bounds = new(layout.Horizon + 1, layout.Structure.Bounds.Count);

    public StageDynamics Dynamics { get; } = new(layout);

    /// <summary>Whoever fills the rest finds this from it.</summary>
    public TerminalValue Terminal { get; } = new(layout);

    public ReadOnlyTable<double> Quadratic => quadratic;

    public ReadOnlyTable<double> Linear => linear;

    public double CostConstant { get; private set; }

    public ReadOnlyTable<double> Cones => cones;

    /// <summary>Of each monomial of the random sources.</summary>
    public ReadOnlyTable<double> Coefficients => coefficients;

    public ReadOnlyTable<double> Shapes => shapes;

    /// <param name="learnedCoefficients">As <see cref="Layout.CoefficientsOf"/> gives them.</param>
    public void Fill(ReadOnlySpan<double> paramValues, ReadOnlySpan<double> learnedCoefficients, ReadOnlySpan<double> learnedConstants)
    {
        Formulation formulation = layout.Formulation;
        Array.Clear(quadratic.All);
        Array.Clear(linear.All);
        Dynamics.Fill(paramValues, learnedCoefficients, learnedConstants);
        CostConstant = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            CostConstant += formulation.FillCost(paramValues, k, quadratic[k], linear[k]);
            formulation.FillCones(paramValues, k, cones[k], bounds[k]);
            Margins.ShareRisks(infos, bounds[k]);
            if (k < layout.Horizon)
            {
                FillRandomness(paramValues, k);
            }
        }
    }

    public void FillRandomness(ReadOnlySpan<double> paramValues, int step) => layout.Formulation.FillRandomness(paramValues, step, coefficients[step], shapes[step]);

    /// <summary>Adds to the cost a weight times the product of two slots' distances from a stage vector, but for a constant.</summary>
    /// <param name="place">The two slots' entry in the cost's pattern.</param>
    [MethodImpl(Inline)]
    public void AddProduct(int step, int place, double weight, ReadOnlySpan<double> centre)
    {
        int left = layout.Structure.Cost.RowOf[place], right = layout.Structure.Cost.Indices[place];
        quadratic[step, place] += weight;
        linear[step, left] -= weight * centre[right];
        linear[step, right] -= weight * centre[left];
    }

    /// <summary>Replaces a step's cost by its tangent at a stage vector, but for a constant.</summary>
    [MethodImpl(Hot)]
    public void FlattenCost(int step, ReadOnlySpan<double> centre)
    {
        for (int place = 0; place < layout.Structure.Cost.Count; place++)
        {
            AddProduct(step, place, -quadratic[step, place], centre);
        }
    }

    public Span<double> EditLinear(int step) => linear[step];

    public void ReplaceCost(ReadOnlyTable<double> products, ReadOnlyTable<double> slopes)
    {
        quadratic.CopyFrom(products);
        linear.CopyFrom(slopes);
    }

    public void CopyFrom(StageValues other)
    {
        Dynamics.CopyFrom(other.Dynamics);

        // A nonlinear problem's cost beyond the horizon goes with its linearisation.
        if (Dynamics.Curves is null || other.Dynamics.Curves is not null)
        {
            Terminal.CopyFrom(other.Terminal);
        }

        quadratic.CopyFrom(other.quadratic);
        linear.CopyFrom(other.linear);
        cones.CopyFrom(other.cones);
        bounds.CopyFrom(other.bounds);
        coefficients.CopyFrom(other.coefficients);
        shapes.CopyFrom(other.shapes);
        CostConstant = other.CostConstant;
    }

    [MethodImpl(Inline)]
    public ref readonly BoundValues Of(in BoundRow row) => ref bounds[row.Step, row.Bound];

    /// <summary>A bound's limits at step 0, whether it has a row there or not. They may be NaN where it has none.</summary>
    public ref readonly BoundValues PresentLimits(int bound) => ref bounds[0, bound];

    [MethodImpl(Inline)]
    public ReadOnlySpan<double> CoefficientsOf(in BoundRow row)
    {
        int[] starts = layout.Structure.Cones.Starts;
        return Cones[row.Step][starts[row.Bound]..starts[row.Bound + 1]];
    }

    /// <summary>A row's bounded expression at a stage vector.</summary>
    public double Evaluate(in BoundRow row, ReadOnlySpan<double> stage)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> weights = CoefficientsOf(row);
        double sum = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            sum += weights[p] * stage[slots[p]];
        }

        return sum;
    }

    /// <summary>The largest weight on a slot's square over some steps.</summary>
    public double LargestWeight(int slot, int firstStep, int lastStep)
    {
        int diagonal = layout.Structure.Cost.Row(slot).IndexOf(slot);
        double weight = 0;
        for (int k = firstStep; k <= lastStep && diagonal >= 0; k++)
        {
            weight = Max(weight, quadratic[k, layout.Structure.Cost.Starts[slot] + diagonal]);
        }

        return weight;
    }

    /// <summary>The largest size of the weight on a slot itself.</summary>
    public double LargestLinearWeight(int slot)
    {
        double weight = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            weight = Max(weight, Math.Abs(linear[k, slot]));
        }

        return weight;
    }

    /// <summary>Whether the cost's products and the bounded expressions are the same.</summary>
    public bool SameWeights(StageValues other) => Same(Quadratic.All, other.Quadratic.All) && Same(Cones.All, other.Cones.All);

    public bool SameRandomness(StageValues other) => Same(Coefficients.All, other.Coefficients.All) && Same(Shapes.All, other.Shapes.All);

    public bool SameLimits(StageValues other) =>
        MemoryMarshal.AsBytes(bounds.All.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(other.bounds.All.AsSpan()));
}
