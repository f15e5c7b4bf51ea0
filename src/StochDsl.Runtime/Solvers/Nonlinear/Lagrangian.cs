using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>The multipliers of a linearised problem's optimum: what each row and each equation is worth to the cost.</summary>
internal sealed class Lagrangian(CondensedProblem problem)
{
    private readonly Layout layout = problem.Instance.Layout;
    private readonly StageValues values = problem.Instance.Values;
    private readonly double[] ofRows = new double[problem.Instance.Layout.Rows.Length];
    private readonly Table<double> costates = new(problem.Instance.Layout.Horizon + 1, problem.Instance.Layout.States);
    private readonly Table<double> weights = new(problem.Instance.Layout.Horizon + 1, problem.Instance.Layout.Defined);
    private readonly Table<double> wholeWeights = new(problem.Instance.Layout.Horizon + 1, problem.Instance.Layout.Defined);
    private readonly Lanes[] adjoint = new Lanes[problem.Instance.Layout.Width];

    /// <inheritdoc cref="IPlanSolver.ReadMultipliers"/>
    public ReadOnlySpan<double> OfRows => ofRows;

    /// <summary>For each step, the slope of the cost from there on in each state slot.</summary>
    public ReadOnlyTable<double> Costates => costates;

    /// <summary>For each step, the slope in each defined slot, with all other slots of that step held.</summary>
    public ReadOnlyTable<double> Weights => weights;

    /// <summary>The same with the slots that are defined from it free to follow.</summary>
    public ReadOnlyTable<double> WholeWeights => wholeWeights;

    /// <summary>The solver's mean must stand in the trajectory, under the dynamics that it was found for.</summary>
    /// <param name="shifts">What the solver's cost lacked of each costate.</param>
    [MethodImpl(Hot)]
    public void Load(IPlanSolver solver, ReadOnlyTable<double> shifts)
    {
        solver.ReadMultipliers(ofRows);
        Trajectory mean = problem.Trajectory;
        for (int k = layout.Horizon; k >= 0; k--)
        {
            mean.Gradient(k, mean.Stages[k], mean.One, adjoint);
            AddRows(k);
            for (int slot = 0; slot < layout.States && k < layout.Horizon; slot++)
            {
                adjoint[layout.NextState[slot]] += Lanes.First(costates[k + 1, slot]);
            }

            ReadLane(layout.FirstDefined, weights[k]);
            layout.PullBack(values.Dynamics.FactorsAt(k), adjoint);
            ReadLane(layout.FirstDefined, wholeWeights[k]);
            ReadLane(0, costates[k]);
        }

        for (int k = 1; k <= layout.Horizon && !shifts.All.IsEmpty; k++)
        {
            for (int slot = 0; slot < layout.States; slot++)
            {
                costates[k, slot] += shifts[k, slot];
                if (layout.NextState[slot] - layout.FirstDefined is >= 0 and int row)
                {
                    weights[k - 1, row] += shifts[k, slot];
                }
            }
        }
    }

    /// <summary>Moves the multipliers on by a step, for the next plan.</summary>
    public void Shift()
    {
        weights.All.AsSpan(layout.Defined, (layout.Horizon - 1) * layout.Defined).CopyTo(weights.All);
        wholeWeights.All.AsSpan(layout.Defined, (layout.Horizon - 1) * layout.Defined).CopyTo(wholeWeights.All);
        foreach (ImmutableArray<int> rows in layout.RowsOf)
        {
            for (int place = 1; place < rows.Length; place++)
            {
                ofRows[rows[place - 1]] = ofRows[rows[place]];
            }
        }
    }

    [MethodImpl(Inline)]
    private void AddRows(int step)
    {
        for (int r = layout.FirstRows[step]; r < layout.FirstRows[step + 1]; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ReadOnlySpan<int> slots = ofRows[r] == 0 ? [] : layout.Structure.Cones.Row(row.Bound);
            for (int p = 0; p < slots.Length; p++)
            {
                adjoint[slots[p]] += Lanes.First(ofRows[r] * values.CoefficientsOf(row)[p]);
            }
        }
    }

    [MethodImpl(Inline)]
    private void ReadLane(int firstSlot, Span<double> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = adjoint[firstSlot + i][0];
        }
    }
}
