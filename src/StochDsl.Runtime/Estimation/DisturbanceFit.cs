using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>Explains the error of a one-step prediction by the disturbance that fits it best, in least squares.</summary>
internal sealed class DisturbanceFit(Instance instance, int[] predictedSlots)
{
    private const int MostSweeps = 30;

    /// <summary>A singular value below this, where each effect has a length of 1, is rounding.</summary>
    private const double Rounding = 1e-9;

    private readonly Layout layout = instance.Layout;
    private readonly Table<double> gains = new(instance.Layout.Disturbances, predictedSlots.Length);

    /// <summary>A row for each disturbance: its effect in natural units, then the mix of disturbances that the row has become.</summary>
    private readonly Table<double> rows = new(instance.Layout.Disturbances, predictedSlots.Length + instance.Layout.Disturbances);
    private readonly OpenLoop open = new(instance.Layout, instance.Values);

    /// <summary>It allocates nothing, since a step may bring a new model.</summary>
    public void Update()
    {
        Array.Clear(gains.All);
        for (int i = 0; i < layout.Disturbances; i++)
        {
            if (layout.Structure.Data is { Disturbances.Count: 0 })
            {
                // An estimated disturbance is the prediction error itself.
                gains[i, i] = 1;
            }
            else
            {
                LoadEffect(i);
            }
        }

        if (layout.Structure.Data is not { Disturbances.Count: 0 })
        {
            Invert();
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

    private void LoadEffect(int disturbance)
    {
        Array.Clear(open.Stage);
        open.Stage[layout.FirstDisturbance + disturbance] = 1;
        open.Define(0, [], []);
        Span<double> row = rows[disturbance];
        row.Clear();
        for (int j = 0; j < predictedSlots.Length; j++)
        {
            row[j] = open.Stage[predictedSlots[j]] / instance.Scales[predictedSlots[j]];
        }

        double norm = Vectors.Norm(row);
        row[predictedSlots.Length + disturbance] = 1;
        foreach (ref double entry in row)
        {
            entry = norm is > 0 and < double.PositiveInfinity ? entry / norm : 0;
        }
    }

    /// <summary>The pseudo-inverse, by Jacobi's rotations until the effects are orthogonal.</summary>
    private void Invert()
    {
        int count = predictedSlots.Length;
        bool rotated = true;
        for (int sweep = 0; rotated && sweep < MostSweeps; sweep++)
        {
            rotated = false;
            for (int a = 0; a < layout.Disturbances; a++)
            {
                for (int b = 0; b < a; b++)
                {
                    rotated |= Rotate(rows[a], rows[b], count);
                }
            }
        }

        for (int r = 0; r < layout.Disturbances; r++)
        {
            double square = Dot(rows[r][..count], rows[r]);
            for (int i = 0; i < layout.Disturbances && square > Rounding * Rounding; i++)
            {
                for (int j = 0; j < count; j++)
                {
                    gains[i, j] += rows[r, count + i] * rows[r, j] / (square * instance.Scales[predictedSlots[j]]);
                }
            }
        }
    }

    private static bool Rotate(Span<double> a, Span<double> b, int count)
    {
        (double aa, double bb, double ab) = (Dot(a[..count], a), Dot(b[..count], b), Dot(a[..count], b));
        if (ab * ab <= 1e-30 * aa * bb || Min(aa, bb) <= 1e-30)
        {
            return false;
        }

        (double sine, double cosine) = Math.SinCos(Math.Atan2(2 * ab, aa - bb) / 2);
        for (int j = 0; j < a.Length; j++)
        {
            (a[j], b[j]) = ((cosine * a[j]) + (sine * b[j]), (cosine * b[j]) - (sine * a[j]));
        }

        return true;
    }
}
