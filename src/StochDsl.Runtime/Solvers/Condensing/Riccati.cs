using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// The change of variables u = K x + Λ v for the dynamics next(x) = A x + B u and the stage cost (u'Ru + 2 u'Sx + x'Qx) / 2.
/// It makes the cost a plain sum of squares in v, and keeps the responses of an unstable plant bounded.
/// Backward from step N, with Π the Hessian of the cost to go:
/// <code>
/// [Huu Hux; Hux' Hxx] = [R S; S' Q] + [B A]' Π [B A]
/// K = -Huu⁻¹ Hux,    Λ' Huu Λ = I,    Π ← Hxx - Hux' Huu⁻¹ Hux
/// </code>
/// A, B, Q, R and S are sparse and never formed: the generated kernels apply them to four columns at a time.
/// </summary>
internal sealed class Riccati(Instance instance, Trajectory trajectory)
{
    /// <summary>A pivot below this, in natural units, is a direction that costs nothing.</summary>
    private const double Costless = 1e-12;

    private readonly Layout layout = instance.Layout;

    /// <summary>[Huu Hux; Hux' Hxx] of the step at hand.</summary>
    private readonly Table<double> stageHessian = new(instance.Layout.FirstDisturbance, instance.Layout.FirstDisturbance);

    /// <summary>Π.</summary>
    private readonly Table<double> costToGo = new(instance.Layout.States, instance.Layout.States);
    private readonly Table<double> gains = new(instance.Layout.Variables, instance.Layout.States), inputFactors = new(instance.Layout.Variables, instance.Layout.Inputs);
    private readonly Lanes[] stage = new Lanes[instance.Layout.Width], gradient = new Lanes[instance.Layout.Width];
    private readonly double[] extraWeights = new double[instance.Layout.Width], diagonal = new double[instance.Layout.Inputs];
    private readonly bool[] costless = new bool[instance.Layout.Variables];

    /// <summary>K of each step, a variable a row.</summary>
    public ReadOnlyTable<double> Gains => gains;

    /// <summary>Λ of each step, a variable a row.</summary>
    public ReadOnlyTable<double> InputFactors => inputFactors;

    /// <summary>The variables in which Huu is singular. Λ gives them their input's natural size.</summary>
    public ReadOnlySpan<bool> IsCostless => costless;

    /// <param name="regularised">Adds weight on the inputs and on all that is bounded, so that the feedback steadies them.</param>
    public void Update(bool regularised)
    {
        Array.Clear(extraWeights);
        for (int slot = 0; regularised && slot < extraWeights.Length; slot++)
        {
            bool weighted = (slot >= layout.States && slot < layout.FirstDisturbance) || layout.Structure.Cones.Columns.Contains(slot);
            extraWeights[slot] = weighted ? 1 / (instance.Scales[slot] * instance.Scales[slot]) : 0;
        }

        Array.Clear(costToGo.All);
        for (int k = layout.Horizon; k >= 0; k--)
        {
            for (int first = 0; first < layout.FirstDisturbance; first += Width)
            {
                FindStageHessian(k, first);
            }

            if (k < layout.Horizon)
            {
                EliminateInputs(layout.FirstVariable(k));
                FindGains(layout.FirstVariable(k));
            }

            for (int i = 0, m = layout.Inputs; i < layout.States; i++)
            {
                for (int j = i; j < layout.States; j++)
                {
                    costToGo[i, j] = costToGo[j, i] = stageHessian[m + i, m + j];
                }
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

    /// <summary>The stage Hessian has the inputs first, then the state.</summary>
    private int SlotOf(int index) => index < layout.Inputs ? layout.States + index : index - layout.Inputs;

    /// <summary>Four columns of [R S; S' Q] + [B A]' Π [B A], as its product with unit vectors e.</summary>
    [MethodImpl(Hot)]
    private void FindStageHessian(int step, int first)
    {
        int size = layout.FirstDisturbance, lanes = Math.Min(Width, size - first);
        Array.Clear(stage);
        for (int lane = 0; lane < lanes; lane++)
        {
            stage[SlotOf(first + lane)] = Unit(lane);
        }

        // The stage vector now holds [B A] e, and the gradient gets the stage cost's part.
        layout.Predict(instance.Values.Equalities, instance.Values.Constants[step], default, stage);
        trajectory.Gradient(step, stage, default, gradient);
        for (int slot = 0; slot < stage.Length; slot++)
        {
            gradient[slot] = MulAdd(All(extraWeights[slot]), stage[slot], gradient[slot]);
        }

        // Π [B A] e. Most of the next state is a shift, and so zero for these four columns.
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int j = 0; j < next.Length; j++)
        {
            Lanes value = stage[next[j]];
            ReadOnlySpan<double> column = value.IsZero ? default : costToGo[j];
            for (int i = 0; i < column.Length; i++)
            {
                gradient[next[i]] = MulAdd(All(column[i]), value, gradient[next[i]]);
            }
        }

        // [B A]' takes the gradient back to the inputs and the state.
        layout.PullBack(instance.Values.Equalities, gradient);
        for (int lane = 0; lane < lanes; lane++)
        {
            for (int i = 0; i < size; i++)
            {
                stageHessian[first + lane, i] = gradient[SlotOf(i)][lane];
            }
        }
    }

    /// <summary>
    /// Cholesky's steps for Huu = U'U turn the stage Hessian into [U, U'⁻¹ Hux; 0, Hxx - Hux' Huu⁻¹ Hux].
    /// The diagonal of U goes to that of Λ, inverted.
    /// </summary>
    [MethodImpl(Hot)]
    private void EliminateInputs(int variable)
    {
        int m = layout.Inputs, size = layout.FirstDisturbance;
        for (int i = 0; i < m; i++)
        {
            diagonal[i] = stageHessian[i, i];
        }

        for (int i = 0; i < m; i++)
        {
            Span<double> row = stageHessian[i];
            double scale = instance.Scales[layout.States + i];
            bool singular = costless[variable + i] = !(row[i] > Costless * Max(diagonal[i], 1 / (scale * scale)));
            double factor = singular ? 0 : 1 / Math.Sqrt(row[i]);
            for (int j = i + 1; j < size; j++)
            {
                row[j] *= factor;
            }

            inputFactors[variable + i].Clear();
            inputFactors[variable + i, i] = singular ? scale : factor;
            for (int j = i + 1; j < size; j++)
            {
                Subtract(stageHessian[j][j..], row[j], row[j..]);
            }
        }
    }

    /// <summary>Λ = U⁻¹ and K = -U⁻¹ (U'⁻¹ Hux), by back substitution.</summary>
    [MethodImpl(Hot)]
    private void FindGains(int variable)
    {
        for (int m = layout.Inputs, i = m - 1; i >= 0; i--)
        {
            double inverse = inputFactors[variable + i, i];
            gains[variable + i].Clear();
            Subtract(gains[variable + i], inverse, stageHessian[i][m..]);
            for (int j = i + 1; j < m; j++)
            {
                Subtract(gains[variable + i], inverse * stageHessian[i, j], gains[variable + j]);
                Subtract(inputFactors[variable + i], inverse * stageHessian[i, j], inputFactors[variable + j]);
            }
        }
    }
}
