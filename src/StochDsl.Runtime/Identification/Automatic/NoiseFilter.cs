using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Turns what an equation leaves unexplained into fresh errors. Sensor noise makes it a moving average C(q) r,
/// and drift gives r a bias that follows the errors: e = r - bias, bias += integral · e.
/// </summary>
/// <param name="C">The coefficients of C(q) after its leading 1.</param>
internal sealed record NoiseFilter(double[] C, double Integral)
{
    /// <summary>Nearer to the unit circle, an error would never be forgotten.</summary>
    private const double LargestRoot = 0.99;

    /// <summary>Arithmetic on denormal numbers is very slow, and a response that dies out would end in them.</summary>
    private const double Vanished = 1e-100;

    /// <summary>By the Schur-Cohn recursion.</summary>
    public bool IsInvertible
    {
        get
        {
            double[] c = [.. C.Select((value, k) => value / Math.Pow(LargestRoot, k + 1))];
            for (int n = c.Length; n > 0; n--)
            {
                double reflection = c[n - 1];
                if (!(Math.Abs(reflection) < 1))
                {
                    return false;
                }

                c = [.. Enumerable.Range(0, n - 1).Select(k => (c[k] - (reflection * c[n - 2 - k])) / (1 - (reflection * reflection)))];
            }

            return true;
        }
    }

    /// <summary>The same with its roots drawn in until it is invertible, or null if they are far out.</summary>
    public NoiseFilter? DrawnIn()
    {
        for (double share = 0.001; share < 0.5; share *= 2)
        {
            NoiseFilter drawn = this with { C = [.. C.Select((value, k) => value * Math.Pow(1 - share, k + 1))] };
            if (drawn.IsInvertible)
            {
                return drawn;
            }
        }

        return null;
    }

    /// <summary>e for each fitted row, from rest in each run.</summary>
    /// <param name="coloured">Receives r, unless it is empty.</param>
    [MethodImpl(Hot)]
    public double[] Apply(ReadOnlySpan<double> values, RegressionData data, Span<double> coloured = default)
    {
        double[] errors = GC.AllocateUninitializedArray<double>(values.Length), c = C;
        for (int run = 1; run < data.RunStarts.Length; run++)
        {
            int first = data.RunStarts[run - 1];
            int end = data.RunStarts[run];
            for (int t = first; t < end; t++)
            {
                double r = values[t];
                for (int k = Math.Min(c.Length, t - first); k > 0; k--)
                {
                    r -= c[k - 1] * errors[t - k];
                }

                errors[t] = Math.Abs(r) < Vanished ? 0 : r;
            }

            if (!coloured.IsEmpty)
            {
                errors.AsSpan(first..end).CopyTo(coloured[first..]);
            }

            double bias = 0;
            for (int t = first; t < end; t++)
            {
                double error = errors[t] - bias;
                errors[t] = Math.Abs(error) < Vanished ? 0 : error;
                bias += Integral * errors[t];
            }
        }

        return errors;
    }

    /// <summary>The polynomial M(q) of an order that whitens C(q) r best, with its leading 1. Levinson's recursion keeps its roots inside the circle.</summary>
    public double[] Whitener(int order)
    {
        double[] whole = [1, .. C], m = [1];
        double Covariance(int distance) => distance < whole.Length ? Dot(whole.AsSpan(distance), whole) : 0;
        double error = Covariance(0);
        for (int n = 1; n <= order && C.Length > 0; n++)
        {
            double reflection = -m.Select((value, k) => value * Covariance(n - k)).Sum() / error;
            double[] before = [.. m, 0];
            m = [.. before.Select((value, k) => value + (reflection * before[n - k]))];
            error *= 1 - (reflection * reflection);
        }

        return m;
    }
}
