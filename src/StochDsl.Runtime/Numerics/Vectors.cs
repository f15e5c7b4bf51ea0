using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace StochDsl.Runtime.Numerics;

/// <summary>The vector operations in which a fit spends its time.</summary>
internal static class Vectors
{
    [MethodImpl(Simd.Hot)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var xs = MemoryMarshal.Cast<double, Vector<double>>(x);
        var ys = MemoryMarshal.Cast<double, Vector<double>>(y);
        Vector<double> even = default, odd = default;
        int pairs = xs.Length & ~1;
        for (int i = 0; i < pairs; i += 2)
        {
            even += xs[i] * ys[i];
            odd += xs[i + 1] * ys[i + 1];
        }

        double sum = Vector.Sum(even + odd);
        for (int i = pairs * Vector<double>.Count; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>Adds to each sum the product of x with a column's entries from a row on. Four at a time share the loads of x.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddDots(ReadOnlySpan<double> x, ReadOnlySpan<double[]> columns, int firstRow, Span<double> sums)
    {
        var xs = MemoryMarshal.Cast<double, Vector<double>>(x);
        int done = xs.Length * Vector<double>.Count;
        int j = 0;
        for (; j + 4 <= columns.Length; j += 4)
        {
            var a = MemoryMarshal.Cast<double, Vector<double>>(columns[j].AsSpan(firstRow))[..xs.Length];
            var b = MemoryMarshal.Cast<double, Vector<double>>(columns[j + 1].AsSpan(firstRow))[..xs.Length];
            var c = MemoryMarshal.Cast<double, Vector<double>>(columns[j + 2].AsSpan(firstRow))[..xs.Length];
            var d = MemoryMarshal.Cast<double, Vector<double>>(columns[j + 3].AsSpan(firstRow))[..xs.Length];
            Vector<double> first = default, second = default, third = default, fourth = default;
            for (int i = 0; i < xs.Length; i++)
            {
                first += xs[i] * a[i];
                second += xs[i] * b[i];
                third += xs[i] * c[i];
                fourth += xs[i] * d[i];
            }

            sums[j] += Vector.Sum(first);
            sums[j + 1] += Vector.Sum(second);
            sums[j + 2] += Vector.Sum(third);
            sums[j + 3] += Vector.Sum(fourth);
            for (int i = done; i < x.Length; i++)
            {
                for (int k = j; k < j + 4; k++)
                {
                    sums[k] += x[i] * columns[k][firstRow + i];
                }
            }
        }

        for (; j < columns.Length; j++)
        {
            sums[j] += Dot(x, columns[j].AsSpan(firstRow));
        }
    }

    /// <summary>Adds a multiple of <paramref name="x"/> to <paramref name="y"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Add(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        var xs = MemoryMarshal.Cast<double, Vector<double>>(x);
        var ys = MemoryMarshal.Cast<double, Vector<double>>(y);
        for (int i = 0; i < xs.Length; i++)
        {
            ys[i] += xs[i] * factor;
        }

        for (int i = xs.Length * Vector<double>.Count; i < x.Length; i++)
        {
            y[i] += x[i] * factor;
        }
    }

    public static double Norm(ReadOnlySpan<double> x) => Math.Sqrt(Dot(x, x));
}
