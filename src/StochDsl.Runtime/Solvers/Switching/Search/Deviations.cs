using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>
/// What a plan costs beyond the relaxed optimum x*, as a sum of terms that are never negative.
/// Each is complete once some column is decided.
/// <code>
/// Σ over the quantities (price paid - price paid at x* - μ (y - y*))  +  ½ ‖L (x - x*)‖²,    P = L'L with L lower triangular
/// </code>
/// A partial plan is a vector of entries: the quantities with the undecided columns at x*, and then L (x - x*).
/// </summary>
internal sealed class Deviations(Arena arena, SwitchProblem problem)
{
    /// <summary>A pivot below this share of its diagonal entry is no curvature.</summary>
    private const double Singular = 1e-10;

    private readonly DenseProgram program = problem.Program;
    private readonly Mat effects = arena.Matrix(problem.Program.Columns, LengthOf(problem.Program));
    private readonly Mat remainder = arena.Matrix(problem.Program.Columns, Pad(problem.Program.Columns));
    private readonly double[] multipliers = new double[problem.Program.Quantities], paid = new double[problem.Program.Quantities];

    /// <summary>The rows in the order in which they are completed, and where each column's begin.</summary>
    private readonly int[] rows = new int[problem.Program.Quantities], starts = new int[problem.Program.Columns + 2];

    /// <summary>Where the effect of the column at hand has a group of lanes that is not zero.</summary>
    private readonly int[] groups = new int[LengthOf(problem.Program) / Width];
    private int groupCount;

    /// <summary>The entries at x*.</summary>
    public Vec Relaxed { get; } = arena.Vector(LengthOf(problem.Program));

    /// <summary>The entries that are in use, in whole lanes.</summary>
    public int Length => program.IsQuadratic ? LengthOf(program) : FirstRoot;

    /// <summary>Where L (x - x*) begins.</summary>
    public int FirstRoot => Pad(program.Quantities);

    public static int LengthOf(DenseProgram program) => Pad(program.Quantities) + Pad(program.Columns);

    /// <summary>How a unit of a column moves the entries.</summary>
    [MethodImpl(Inline)]
    public Vec EffectOf(int column) => effects[column];

    /// <summary>The rows whose last column this is.</summary>
    [MethodImpl(Inline)]
    public ReadOnlySpan<int> CompletedBy(int column) => rows.AsSpan(starts[column]..starts[column + 1]);

    /// <summary>Takes the relaxed optimum from a solver that has just found it.</summary>
    [MethodImpl(Hot)]
    public void Load(INodeSolver solver)
    {
        Clear(Relaxed, LengthOf(program));
        solver.Values.CopyTo(Relaxed.AsSpan(program.Quantities));
        solver.Multipliers.CopyTo(multipliers);
        for (int i = 0; i < paid.Length; i++)
        {
            paid[i] = double.IsFinite(program.Prices[i]) ? program.Prices[i] * BreachOf(i, Relaxed[i]) : 0;
        }

        WriteEffects();
        SortRows();
    }

    /// <summary>Prepares <see cref="Move"/> for a column.</summary>
    [MethodImpl(Hot)]
    public void MoveTo(int column)
    {
        groupCount = 0;
        for (int at = 0; at < Length; at += Width)
        {
            if (!effects[column].At(at).IsZero)
            {
                groups[groupCount++] = at;
            }
        }
    }

    /// <summary>Decides a column of a partial plan.</summary>
    [MethodImpl(Inline)]
    public void Move(Vec entries, int column, double value)
    {
        Vec effect = effects[column];
        Lanes move = Lanes.All(value - Relaxed[column]);
        foreach (int at in groups.AsSpan(0, value == Relaxed[column] ? 0 : groupCount))
        {
            entries.At(at) = Lanes.MulAdd(move, effect.At(at), entries.At(at));
        }
    }

    /// <summary>The terms that deciding a column completes. They are infinite if it breaks a limit that must hold.</summary>
    [MethodImpl(Hot)]
    public double CostOf(Vec entries, int column, double value)
    {
        Vec effect = effects[column];
        double move = value - Relaxed[column];
        double root = program.IsQuadratic ? entries[FirstRoot + column] + (move * effect[FirstRoot + column]) : 0;
        double cost = (root * root / 2) - (multipliers[column] * move);
        foreach (int row in CompletedBy(column))
        {
            double y = entries[row] + (move * effect[row]);
            double breach = BreachOf(row, y);
            double paidHere = breach > DenseProgram.Tolerance ? program.Prices[row] * breach : 0;
            cost += paidHere - paid[row] - (multipliers[row] * (y - Relaxed[row]));
        }

        return cost;
    }

    [MethodImpl(Inline)]
    private double BreachOf(int quantity, double value) =>
        Max(Max(problem.Domain.Lower[quantity] - value, value - problem.Domain.Upper[quantity]), 0);

    [MethodImpl(Hot)]
    private void WriteEffects()
    {
        effects.Clear(program.Columns);
        for (int column = 0; column < program.Columns; column++)
        {
            effects[column, column] = 1;
        }

        for (int row = program.Columns; row < program.Quantities; row++)
        {
            (int first, int end) = program.ExtentOf(row);
            for (int column = first; column < end; column++)
            {
                effects[column, row] = program.Row(row)[column];
            }
        }

        if (program.IsQuadratic)
        {
            WriteRoot();
        }
    }

    /// <summary>Cholesky's method from the last column back, so that row i of L holds no column after i.</summary>
    [MethodImpl(Hot)]
    private void WriteRoot()
    {
        Copy(remainder.Entries, program.Hessian.Entries, program.Columns * remainder.Columns);
        for (int i = program.Columns - 1; i >= 0; i--)
        {
            double pivot = remainder[i, i];
            if (!(pivot > Singular * program.Hessian[i, i] && pivot > 0))
            {
                continue;
            }

            double inverse = 1 / Math.Sqrt(pivot);
            effects[i, FirstRoot + i] = pivot * inverse;
            for (int j = 0; j < i; j++)
            {
                effects[j, FirstRoot + i] = remainder[i, j] * inverse;
                AddScaled(remainder[j], remainder[j], -remainder[i, j] / pivot, remainder[i], j + 1);
            }
        }
    }

    /// <summary>A counting sort. An empty row is complete before any column, and so is left out.</summary>
    [MethodImpl(Hot)]
    private void SortRows()
    {
        Array.Clear(starts);
        for (int row = program.Columns; row < program.Quantities; row++)
        {
            int end = program.ExtentOf(row).End;
            starts[end + 1] += end > 0 ? 1 : 0;
        }

        for (int i = 1; i < starts.Length; i++)
        {
            starts[i] += starts[i - 1];
        }

        for (int row = program.Columns; row < program.Quantities; row++)
        {
            if (program.ExtentOf(row).End is > 0 and int end)
            {
                rows[starts[end]++] = row;
            }
        }
    }
}
