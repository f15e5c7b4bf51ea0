using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// The rows' means and the mean's cost as functions of the planned inputs themselves, in the problem's own units.
/// An input in manual stands at its value, and its columns do nothing.
/// </summary>
internal sealed class InputResponses(Arena arena, CondensedProblem problem, Columns columns)
{
    /// <summary>A response that outgrows its natural size by more leaves too few digits for the plan that holds it down.</summary>
    private const double MostGrowth = 1e3;

    private readonly Layout layout = problem.Instance.Layout;
    private readonly Table<Lanes> onInputs = new(problem.Instance.Layout.Horizon, problem.Instance.Layout.Inputs);
    private readonly Lanes[] onColumns = new Lanes[columns.Count];
    private int version;

    /// <summary>A row for each of the layout's.</summary>
    public Mat Rows { get; } = arena.Matrix(problem.Instance.Layout.Rows.Length, Pad(columns.Count));

    public Mat Hessian { get; } = arena.Matrix(columns.Count, Pad(columns.Count));

    /// <summary>The rows' means while all inputs are zero.</summary>
    public double[] Offsets { get; } = new double[problem.Instance.Layout.Rows.Length];

    /// <summary>The cost's gradient there.</summary>
    public double[] Gradient { get; } = new double[columns.Count];

    /// <summary>The mean's cost there, without the problem's constants.</summary>
    public double Cost { get; private set; }

    /// <summary>False for a plant so unstable that only the variables of a feedback describe it well.</summary>
    public bool AreModerate { get; private set; }

    /// <summary>Follows the problem's matrices and its start.</summary>
    [MethodImpl(Hot)]
    public void Update()
    {
        if (version != problem.Response.Version)
        {
            version = problem.Response.Version;
            FindMatrices();
            AreModerate = Growth() <= MostGrowth;
        }

        Trace([]);
        Cost = problem.Trajectory.Cost();
        for (int r = 0; r < Offsets.Length; r++)
        {
            Offsets[r] = problem.Trajectory.ValueOf(layout.Rows.ItemRef(r))[0];
        }

        FindGradients();
        for (int column = 0; column < Gradient.Length; column++)
        {
            Gradient[column] = onColumns[column][0];
        }

        foreach (FoldedKink kink in columns.Folded.All)
        {
            double weight = WeightOf(kink);
            Cost += weight * (Offsets[kink.SecondRow] - LimitOf(kink.SecondRow));
            Offsets[kink.FirstRow] -= Offsets[kink.SecondRow];
            Vectors.Add(weight, Rows[kink.SecondRow].AsSpan(columns.Count), Gradient);
        }
    }

    /// <summary>The limit on the row of a kink that stands for the difference of its pieces, and the price beyond it.</summary>
    public (double Upper, double Price) LimitsOf(in FoldedKink kink) => (LimitOf(kink.FirstRow) - LimitOf(kink.SecondRow), WeightOf(kink));

    /// <summary>Puts the mean under some inputs into the trajectory.</summary>
    /// <param name="inputs">One for each column.</param>
    [MethodImpl(Hot)]
    public void TraceMean(ReadOnlySpan<double> inputs)
    {
        Trace(inputs);
        double Piece(int r) => problem.Trajectory.ValueOf(layout.Rows.ItemRef(r))[0] - LimitOf(r);
        foreach (FoldedKink kink in columns.Folded.All)
        {
            problem.Trajectory.Stages[kink.Step, layout.States + kink.Input] =
                Lanes.First(Max(Piece(kink.FirstRow), Piece(kink.SecondRow)));
        }
    }

    private double WeightOf(in FoldedKink kink) => problem.Instance.Values.Linear[kink.Step, layout.States + kink.Input];

    private double LimitOf(int row) => problem.Instance.Values.Of(layout.Rows.ItemRef(row)).Upper;

    /// <summary>Any input that is not given is zero.</summary>
    [MethodImpl(Hot)]
    private void Trace(ReadOnlySpan<double> inputs)
    {
        Restraints restraints = problem.Start.Restraints;
        problem.ModelRollout.LoadMean();
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Inputs; i++)
            {
                double given = inputs.IsEmpty || columns[k, i] < 0 ? 0 : inputs[columns[k, i]];
                problem.Trajectory.Stages[k, layout.States + i] = Lanes.First(restraints.IsManual(i) ? restraints.Anchors[i] : given);
            }
        }

        problem.ModelRollout.ForwardOpenLoop();
    }

    [MethodImpl(Hot)]
    private void FindMatrices()
    {
        for (int first = 0; first < columns.Count; first += Width)
        {
            LoadImpulses(first);
            problem.ModelRollout.ForwardOpenLoop();
            problem.Trajectory.WriteRows(Rows, first);
            FindGradients();
            for (int column = 0; column < onColumns.Length; column++)
            {
                Hessian[column].At(first) = onColumns[column];
            }
        }

        foreach (FoldedKink kink in columns.Folded.All)
        {
            AddScaled(Rows[kink.FirstRow], Rows[kink.FirstRow], -1, Rows[kink.SecondRow], columns.Count);
        }
    }

    [MethodImpl(Hot)]
    private void LoadImpulses(int first)
    {
        problem.ModelRollout.LoadNothing();
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Inputs; i++)
            {
                if (!problem.Start.Restraints.IsManual(i))
                {
                    problem.Trajectory.Stages[k, layout.States + i] = Lanes.Unit(columns[k, i] - first);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void FindGradients()
    {
        problem.ModelRollout.BackwardOpenLoop(onInputs);
        Array.Clear(onColumns);
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Inputs; i++)
            {
                if (!problem.Start.Restraints.IsManual(i) && columns[k, i] >= 0)
                {
                    onColumns[columns[k, i]] += onInputs[k, i];
                }
            }
        }
    }

    /// <summary>The largest effect of an impulse of natural size, on a row in its own or on the root of the cost.</summary>
    [MethodImpl(Hot)]
    private double Growth()
    {
        SlotScales scales = problem.Instance.Scales;
        double growth = 0;
        for (int column = 0; column < columns.Count; column++)
        {
            double impulse = scales[layout.States + columns.InputOf(column)];
            growth = Math.Max(impulse * Math.Sqrt(Math.Abs(Hessian[column, column])), growth);
            for (int r = 0; r < layout.Rows.Length; r++)
            {
                growth = Math.Max(Rows[r, column] == 0 ? 0 : impulse * Math.Abs(Rows[r, column]) / scales.OfRow(r), growth);
            }
        }

        return growth;
    }
}
