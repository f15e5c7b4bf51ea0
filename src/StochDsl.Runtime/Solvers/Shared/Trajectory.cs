using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>The stage vectors of four terms along the horizon. Steps before <see cref="First"/> count as zero.</summary>
internal sealed class Trajectory(Layout layout, StageValues values, Restraints restraints)
{
    private readonly Pattern cost = layout.Structure.Cost, cones = layout.Structure.Cones;

    public Table<Lanes> Stages { get; } = new(layout.Horizon + 1, layout.Width);

    public int First { get; private set; }

    /// <summary>1 in the lane that constant terms act on, else 0.</summary>
    public Lanes One { get; private set; }

    /// <summary>What the Hankel form's penalties add to the cost of the four terms.</summary>
    public double Penalty { get; set; }

    /// <summary>Those of the origin.</summary>
    public Lanes[] Biases { get; } = new Lanes[layout.Biases];

    [MethodImpl(Hot)]
    public void Begin(int first, Lanes one)
    {
        (First, One, Penalty) = (first, one, 0);
        Stages.All.AsSpan(first * layout.Width).Clear();
        Biases.AsSpan().Clear();
    }

    /// <summary>Puts the biases of an origin into the first lane.</summary>
    [MethodImpl(Inline)]
    public void LoadBiases(ReadOnlySpan<double> origin)
    {
        for (int i = 0; i < Biases.Length; i++)
        {
            Biases[i] = Lanes.First(origin[layout.States + i]);
        }
    }

    /// <summary>The bounded expression of a row at or after <see cref="First"/>.</summary>
    [MethodImpl(Inline)]
    public Lanes ValueOf(in BoundRow row) => ValueOf(row, row.Step);

    /// <summary>The same expression on the stage vector of another step.</summary>
    [MethodImpl(Inline)]
    public Lanes ValueOf(in BoundRow row, int step) =>
        ValueOf(cones.Starts[row.Bound], cones.Starts[row.Bound + 1], values.Cones[row.Step], cones.Indices, Stages[step]);

    /// <summary>Puts each row's bounded expression into four columns of a matrix. The rows before <see cref="First"/> stay.</summary>
    [MethodImpl(Hot)]
    public void WriteRows(Mat matrix, int column)
    {
        ReadOnlySpan<BoundRow> rows = layout.Rows.AsSpan();
        ReadOnlySpan<int> starts = cones.Starts, slots = cones.Indices;
        for (int k = First, r = layout.FirstRows[k]; r < rows.Length; k++)
        {
            ReadOnlySpan<Lanes> stage = Stages[k];
            ReadOnlySpan<double> coefficients = values.Cones[k];
            for (; r < rows.Length && rows[r].Step == k; r++)
            {
                matrix[r].At(column) = ValueOf(starts[rows[r].Bound], starts[rows[r].Bound + 1], coefficients, slots, stage);
            }
        }
    }

    /// <summary>Adds the square of each row's bounded expression.</summary>
    [MethodImpl(Hot)]
    public void AddVariances(Span<Lanes> variances)
    {
        ReadOnlySpan<BoundRow> rows = layout.Rows.AsSpan();
        ReadOnlySpan<int> starts = cones.Starts, slots = cones.Indices;
        for (int k = First, r = layout.FirstRows[k]; r < rows.Length; k++)
        {
            ReadOnlySpan<Lanes> stage = Stages[k];
            ReadOnlySpan<double> coefficients = values.Cones[k];
            for (; r < rows.Length && rows[r].Step == k; r++)
            {
                Lanes value = ValueOf(starts[rows[r].Bound], starts[rows[r].Bound + 1], coefficients, slots, stage);
                variances[r] = MulAdd(value, value, variances[r]);
            }
        }
    }

    /// <summary>The cost of the four terms together, without the problem's constant.</summary>
    [MethodImpl(Hot)]
    public double Cost()
    {
        Lanes quadratic = default, linear = default;
        int[] left = cost.RowOf, right = cost.Indices;
        for (int k = First; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<Lanes> stage = Stages[k];
            ReadOnlySpan<double> weights = values.Quadratic[k], linearWeights = One.IsZero ? default : values.Linear[k];
            for (int p = 0; p < weights.Length; p++)
            {
                quadratic = MulAdd(All(weights[p]) * stage[left[p]], stage[right[p]], quadratic);
            }

            for (int slot = 0; slot < linearWeights.Length; slot++)
            {
                linear = MulAdd(All(linearWeights[slot]), stage[slot], linear);
            }
        }

        for (int i = 0; i < values.Terminal.Count; i++)
        {
            quadratic = MulAdd(EndOf(i), TerminalSlope(i), quadratic);
        }

        for (int input = 0; restraints.IsCalmed && input < layout.Actuators; input++)
        {
            for (int k = First; k < layout.Horizon; k++)
            {
                Lanes distance = FromAnchor(input, Stages[k], One);
                quadratic = MulAdd(distance * restraints.Weights[input], distance, quadratic);
            }
        }

        return Sum(MulAdd(linear, One, quadratic)) + Penalty;
    }

    /// <summary>The quadratic cost of each term if none of its products cancelled another.</summary>
    [MethodImpl(Hot)]
    public Lanes GrossCost()
    {
        Lanes sum = default;
        for (int k = First; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<Lanes> stage = Stages[k];
            ReadOnlySpan<double> weights = values.Quadratic[k];
            for (int p = 0; p < weights.Length; p++)
            {
                sum += Abs(stage[cost.RowOf[p]] * stage[cost.Indices[p]] * weights[p]);
            }
        }

        for (int i = 0; i < values.Terminal.Count; i++)
        {
            for (int j = 0; j < values.Terminal.Count; j++)
            {
                sum += Abs(EndOf(i) * EndOf(j) * values.Terminal.Weights[i, j]);
            }
        }

        return sum;
    }

    /// <summary>Sets <paramref name="gradient"/> to that of one step's cost at a stage vector.</summary>
    [MethodImpl(Hot)]
    public void Gradient(int step, ReadOnlySpan<Lanes> stage, Lanes one, Span<Lanes> gradient)
    {
        ReadOnlySpan<double> weights = values.Quadratic[step], linearWeights = values.Linear[step];
        for (int slot = 0; slot < linearWeights.Length; slot++)
        {
            gradient[slot] = one * linearWeights[slot];
        }

        for (int p = 0; p < weights.Length; p++)
        {
            // A nonlinear problem's pattern has room for curvature, which is mostly empty.
            if (weights[p] == 0)
            {
                continue;
            }

            (int left, int right) = (cost.RowOf[p], cost.Indices[p]);
            gradient[left] = MulAdd(All(weights[p]), stage[right], gradient[left]);
            gradient[right] = MulAdd(All(weights[p]), stage[left], gradient[right]);
        }

        for (int input = 0; restraints.IsCalmed && step < layout.Horizon && input < layout.Actuators; input++)
        {
            gradient[layout.States + input] += FromAnchor(input, stage, one) * (2 * restraints.Weights[input]);
        }

        ReadOnlySpan<int> places = step == layout.Horizon ? values.Terminal.Places : [];
        for (int i = 0; i < places.Length && places[i] < layout.States; i++)
        {
            gradient[places[i]] += TerminalSlope(i) * 2;
        }
    }

    [MethodImpl(Inline)]
    private static Lanes ValueOf(int start, int end, ReadOnlySpan<double> coefficients, ReadOnlySpan<int> slots, ReadOnlySpan<Lanes> stage)
    {
        Lanes sum = default;
        for (int p = start; p < end; p++)
        {
            sum = MulAdd(All(coefficients[p]), stage[slots[p]], sum);
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private Lanes FromAnchor(int input, ReadOnlySpan<Lanes> stage, Lanes one) =>
        stage[layout.States + input] - (one * restraints.Anchors[input]);

    /// <summary>An entry of the origin at step N, by its place in the terminal value.</summary>
    [MethodImpl(Inline)]
    private Lanes EndOf(int i) => values.Terminal.Places[i] is int place && place < layout.States ? Stages[layout.Horizon, place] : place < layout.Origins - 1 ? Biases[place - layout.States] : One;

    /// <summary>A row of Ho.</summary>
    [MethodImpl(Hot)]
    private Lanes TerminalSlope(int i)
    {
        Lanes sum = default;
        for (int j = 0; j < values.Terminal.Count; j++)
        {
            sum = MulAdd(All(values.Terminal.Weights[i, j]), EndOf(j), sum);
        }

        return sum;
    }
}
