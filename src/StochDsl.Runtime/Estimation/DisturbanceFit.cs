using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>Explains the error of a one-step prediction by the disturbance that fits it best, in least squares.</summary>
internal sealed class DisturbanceFit(Instance instance, int[] predictedSlots)
{
    private readonly Table<double> gains = new(instance.Layout.Disturbances, predictedSlots.Length);

    public void Update()
    {
        Layout layout = instance.Layout;
        if (layout.Structure.Data is { Disturbances.Count: 0 })
        {
            // An estimated disturbance is the prediction error itself.
            for (int i = 0; i < layout.Disturbances; i++)
            {
                gains[i, i] = 1;
            }
        }
        else if (gains.All.Length > 0)
        {
            Invert([.. Enumerable.Range(0, layout.Disturbances).Select(EffectOf)]);
        }
    }

    /// <summary>Adds to <paramref name="disturbances"/> what explains the errors.</summary>
    [MethodImpl(Hot)]
    public void Correct(ReadOnlySpan<double> errors, Span<double> disturbances)
    {
        for (int i = 0; i < disturbances.Length; i++)
        {
            ReadOnlySpan<double> row = gains[i];
            for (int j = 0; j < row.Length; j++)
            {
                disturbances[i] += row[j] * errors[j];
            }
        }
    }

    /// <summary>In natural units.</summary>
    private double[] EffectOf(int disturbance)
    {
        Layout layout = instance.Layout;
        double[] stage = new double[layout.Width];
        stage[layout.FirstDisturbance + disturbance] = 1;
        layout.Formulation.Predict(instance.Values.Equalities, new double[layout.Defined], stage);
        return [.. predictedSlots.Select(slot => stage[slot] / instance.Scales[slot])];
    }

    private void Invert(double[][] effects)
    {
        double[] norms = [.. effects.Select(effect => Math.Sqrt(Dot(effect, effect)) is > 0 and < double.PositiveInfinity and double norm ? norm : double.PositiveInfinity)];
        ThinSvd svd = ThinSvd.Of(Matrix<double>.Build.Dense(predictedSlots.Length, effects.Length, (j, i) => double.IsFinite(norms[i]) ? effects[i][j] / norms[i] : 0));
        Matrix<double>? inverse = svd.Rank(1e-9) is > 0 and int rank ? svd.Cut(rank).PseudoInverse() : null;
        for (int i = 0; i < effects.Length; i++)
        {
            for (int j = 0; j < predictedSlots.Length; j++)
            {
                gains[i, j] = (inverse?[i, j] ?? 0) / (norms[i] * instance.Scales[predictedSlots[j]]);
            }
        }
    }
}
