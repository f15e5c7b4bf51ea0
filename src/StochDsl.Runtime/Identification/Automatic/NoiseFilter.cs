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
    public const int HighestOrder = 5;

    /// <summary>Nearer to the unit circle, an error would never be forgotten.</summary>
    private const double LargestRoot = 0.99;

    /// <summary>
    /// Arithmetic on denormal numbers is very slow, so after each block of rows, a response that has died out is set to zero.
    /// </summary>
    private const double Vanished = 1e-40;
    private const int Block = 64;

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
        // The recursion is bound by latency, so its past stays in registers, and the newest value comes into the sum last.
        double[] errors = GC.AllocateUninitializedArray<double>(values.Length);
        double c1 = At(0), c2 = At(1), c3 = At(2), c4 = At(3), c5 = At(4), fraction = Integral, kept = 1 - Integral;
        for (int run = 1; run < data.RunStarts.Length; run++)
        {
            double r1 = 0, r2 = 0, r3 = 0, r4 = 0, r5 = 0, bias = 0;
            for (int first = data.RunStarts[run - 1]; first < data.RunStarts[run]; first += Block)
            {
                int end = Math.Min(first + Block, data.RunStarts[run]);
                for (int t = first; t < end; t++)
                {
                    double r = values[t] - (c5 * r5) - (c4 * r4) - (c3 * r3) - (c2 * r2) - (c1 * r1);
                    (r5, r4, r3, r2, r1) = (r4, r3, r2, r1, r);
                    errors[t] = r - bias;
                    bias = (kept * bias) + (fraction * r);
                    if (!coloured.IsEmpty)
                    {
                        coloured[t] = r;
                    }
                }

                if (Math.Abs(r1) + Math.Abs(r2) + Math.Abs(r3) + Math.Abs(r4) + Math.Abs(r5) < Vanished)
                {
                    r1 = r2 = r3 = r4 = r5 = 0;
                    bias = Math.Abs(bias) < Vanished ? 0 : bias;
                }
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

    [MethodImpl(Inline)]
    private double At(int k) => k < C.Length ? C[k] : 0;
}
