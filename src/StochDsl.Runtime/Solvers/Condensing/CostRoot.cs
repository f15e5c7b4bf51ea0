using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// Rows F on the stage vector, with F'F the Hessian of one step's cost, by Cholesky's method with pivoting.
/// What the cost puts on given signals alone is left out, since no plan can change it.
/// </summary>
internal sealed class CostRoot
{
    private readonly Instance instance;
    private readonly Restraints restraints;
    private readonly Layout layout;
    private readonly int[] slots;
    private readonly bool[] steadied;
    private readonly Table<double> hessian, rows;
    private readonly double[] diagonal;
    private int step;
    private bool regularised;

    public CostRoot(Instance instance, Restraints restraints)
    {
        this.instance = instance;
        this.restraints = restraints;
        layout = instance.Layout;
        Pattern cost = layout.Structure.Cost;
        steadied = [.. Enumerable.Range(0, layout.Width).Select(slot => (slot >= layout.States && slot < layout.FirstDisturbance) || layout.Structure.Cones.Indices.Contains(slot))];
        IEnumerable<int> weighted = cost.RowOf.Union(cost.Indices);
        slots = [.. Enumerable.Range(0, layout.Width).Where(slot => steadied[slot]).Union(weighted).Order()];
        (hessian, rows, diagonal) = (new(slots.Length, slots.Length), new(slots.Length, slots.Length), new double[slots.Length]);
    }

    /// <summary>The slots that a row has entries for.</summary>
    public ReadOnlySpan<int> Slots => slots;

    public int Count { get; private set; }

    public ReadOnlySpan<double> this[int row] => rows[row];

    /// <summary>Starts a pass over the steps.</summary>
    /// <param name="withExtraWeights">Adds weight on the inputs and on all that is bounded, so that the feedback steadies them.</param>
    public void Begin(bool withExtraWeights) => (step, regularised) = (-1, withExtraWeights);

    public void MoveTo(int k)
    {
        // Step N has no input to weigh, so under calm it differs from the others.
        bool crossesEnd = restraints.IsCalmed && step != k && Math.Max(step, k) == layout.Horizon;
        if (step < 0 || crossesEnd || !Same(instance.Values.Quadratic[k], instance.Values.Quadratic[step]))
        {
            Load(step = k);
            Count = Cholesky.Root(hessian, diagonal, rows);
        }
    }

    private void Load(int k)
    {
        Pattern cost = layout.Structure.Cost;
        Array.Clear(hessian.All);
        for (int p = 0; p < cost.Count; p++)
        {
            (int i, int j) = (Array.BinarySearch(slots, cost.RowOf[p]), Array.BinarySearch(slots, cost.Indices[p]));
            hessian[i, j] += instance.Values.Quadratic[k, p];
            hessian[j, i] += instance.Values.Quadratic[k, p];
        }

        for (int input = 0; restraints.IsCalmed && k < layout.Horizon && input < layout.Actuators; input++)
        {
            int place = Array.BinarySearch(slots, layout.States + input);
            hessian[place, place] += 2 * restraints.Weights[input];
        }

        for (int i = 0; i < slots.Length; i++)
        {
            double scale = instance.Scales[slots[i]];
            hessian[i, i] += regularised && steadied[slots[i]] ? 1 / (scale * scale) : 0;
            diagonal[i] = instance.Parts.OfSlots[slots[i]] == Partition.None ? 0 : hessian[i, i];
        }
    }
}
