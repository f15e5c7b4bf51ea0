using System.Runtime.CompilerServices;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Condensing;

/// <summary>
/// The change of variables u = K ξ + Λ v from a Riccati recursion. It makes the cost a plain sum of squares in v,
/// and keeps the responses of an unstable plant bounded.
/// </summary>
internal sealed class Feedback(Instance instance, Trajectory trajectory)
{
    /// <summary>A pivot below this, in natural units, is a direction that costs nothing.</summary>
    private const double Costless = 1e-12;

    private readonly Layout layout = instance.Layout;
    private readonly Table<double> hessian = new(instance.Layout.FirstDisturbance, instance.Layout.FirstDisturbance);
    private readonly Table<double> costToGo = new(instance.Layout.States, instance.Layout.States);
    private readonly Lanes[] stage = new Lanes[instance.Layout.Width], gradient = new Lanes[instance.Layout.Width];
    private readonly double[] damping = new double[instance.Layout.Width];

    /// <summary>K of each step, an input a row.</summary>
    public Table<double> Gains { get; } = new(instance.Layout.Variables, instance.Layout.States);

    /// <summary>Λ of each step, an input a row.</summary>
    public Table<double> Mixing { get; } = new(instance.Layout.Variables, instance.Layout.Inputs);

    public bool[] IsCostless { get; } = new bool[instance.Layout.Variables];

    /// <param name="regularised">Adds weight on the inputs and on all that is bounded, so that the feedback steadies them.</param>
    public void Update(bool regularised)
    {
        Array.Clear(damping);
        for (int slot = 0; regularised && slot < damping.Length; slot++)
        {
            bool weighted = (slot >= layout.States && slot < layout.FirstDisturbance) || layout.Structure.Cones.Columns.Contains(slot);
            damping[slot] = weighted ? 1 / (instance.Scales[slot] * instance.Scales[slot]) : 0;
        }

        Array.Clear(costToGo.All);
        for (int k = layout.Horizon; k >= 0; k--)
        {
            for (int first = 0; first < layout.FirstDisturbance; first += Width)
            {
                FindHessianColumns(k, first);
            }

            if (k < layout.Horizon)
            {
                EliminateInputs(layout.FirstVariable(k));
            }

            for (int i = 0, m = layout.Inputs; i < layout.States; i++)
            {
                for (int j = i; j < layout.States; j++)
                {
                    costToGo[i, j] = costToGo[j, i] = hessian[m + i, m + j];
                }
            }
        }
    }

    /// <summary>The Hessian has the inputs first, then the state.</summary>
    private int SlotOf(int index) => index < layout.Inputs ? layout.States + index : index - layout.Inputs;

    [MethodImpl(Hot)]
    private void FindHessianColumns(int step, int first)
    {
        int size = layout.FirstDisturbance, lanes = Math.Min(Width, size - first);
        Array.Clear(stage);
        for (int lane = 0; lane < lanes; lane++)
        {
            stage[SlotOf(first + lane)] = Unit(lane);
        }

        layout.Formulation.Predict(instance.Values.Equalities, instance.Values.Constants[step], default, stage);
        trajectory.Gradient(step, stage, default, gradient);
        for (int slot = 0; slot < stage.Length; slot++)
        {
            gradient[slot] = MulAdd(All(damping[slot]), stage[slot], gradient[slot]);
        }

        int[] next = layout.NextState;
        for (int j = 0; j < next.Length; j++)
        {
            // Most of the next state is a shift, and so zero for these four columns.
            Lanes value = stage[next[j]];
            ReadOnlySpan<double> column = value == default ? default : costToGo[j];
            for (int i = 0; i < column.Length; i++)
            {
                gradient[next[i]] = MulAdd(All(column[i]), value, gradient[next[i]]);
            }
        }

        layout.Formulation.PullBack(instance.Values.Equalities, gradient);
        for (int lane = 0; lane < lanes; lane++)
        {
            for (int i = 0; i < size; i++)
            {
                hessian[first + lane, i] = gradient[SlotOf(i)][lane];
            }
        }
    }

    /// <summary>Cholesky steps on the inputs leave the cost to go in the rest of the Hessian.</summary>
    [MethodImpl(Hot)]
    private void EliminateInputs(int variable)
    {
        int m = layout.Inputs, size = layout.FirstDisturbance;
        for (int i = 0; i < m; i++)
        {
            Gains[variable + i].Clear();
            Mixing[variable + i].Clear();
            Mixing[variable + i, i] = hessian[i, i];
        }

        for (int i = 0; i < m; i++)
        {
            Span<double> row = hessian[i];
            double scale = instance.Scales[layout.States + i];
            bool costless = IsCostless[variable + i] = !(row[i] > Costless * Max(Mixing[variable + i, i], 1 / (scale * scale)));
            double factor = costless ? 0 : 1 / Math.Sqrt(row[i]);
            for (int j = i + 1; j < size; j++)
            {
                row[j] *= factor;
            }

            Mixing[variable + i, i] = costless ? scale : factor;
            for (int j = i + 1; j < size; j++)
            {
                Subtract(hessian[j][j..], row[j], row[j..]);
            }
        }

        for (int i = m - 1; i >= 0; i--)
        {
            double inverse = Mixing[variable + i, i];
            Subtract(Gains[variable + i], inverse, hessian[i][m..]);
            for (int j = i + 1; j < m; j++)
            {
                Subtract(Gains[variable + i], inverse * hessian[i, j], Gains[variable + j]);
                Subtract(Mixing[variable + i], inverse * hessian[i, j], Mixing[variable + j]);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Subtract(Span<double> target, double factor, ReadOnlySpan<double> row)
    {
        for (int i = 0; i < target.Length; i++)
        {
            target[i] -= factor * row[i];
        }
    }
}
