using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static StochDsl.Runtime.Numerics.Lanes;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Arithmetic on vectors, four lanes at a time.
/// An operation on views rounds its count up to whole groups of four, but for <see cref="Clear"/> and <see cref="Copy"/>.
/// </summary>
internal static class Simd
{
    public const int Width = 4;

    /// <summary>Optimised from the first call: a control loop may run too seldom for tiered compilation to catch up.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Inline)]
    public static int Pad(int count) => (count + Width - 1) & -Width;

    [MethodImpl(Inline)]
    public static double Max(double a, double b) => a > b ? a : b;

    [MethodImpl(Inline)]
    public static double Min(double a, double b) => a < b ? a : b;

    [MethodImpl(Inline)]
    public static double Dot(Vec a, Vec b, int count)
    {
        Lanes sum = default;
        for (nint i = 0; i < count; i += Width)
        {
            sum = MulAdd(a.At(i), b.At(i), sum);
        }

        return Sum(sum);
    }

    [MethodImpl(Hot)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ReadOnlySpan<Lanes> left = MemoryMarshal.Cast<double, Lanes>(a), right = MemoryMarshal.Cast<double, Lanes>(b);
        Lanes lanes = default;
        for (int i = 0; i < left.Length; i++)
        {
            lanes = MulAdd(left[i], right[i], lanes);
        }

        double sum = Sum(lanes);
        for (int i = left.Length * Width; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    [MethodImpl(Inline)]
    public static double MaxAbs(Vec a, int count)
    {
        Lanes most = default;
        for (nint i = 0; i < count; i += Width)
        {
            most = Lanes.Max(most, Abs(a.At(i)));
        }

        return Largest(most);
    }

    /// <summary>result = a + factor * b</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(Vec result, Vec a, double factor, Vec b, int count)
    {
        Lanes f = All(factor);
        for (nint i = 0; i < count; i += Width)
        {
            result.At(i) = MulAdd(f, b.At(i), a.At(i));
        }
    }

    /// <summary>result = factor * a</summary>
    [MethodImpl(Inline)]
    public static void Scale(Vec result, double factor, Vec a, int count)
    {
        Lanes f = All(factor);
        for (nint i = 0; i < count; i += Width)
        {
            result.At(i) = f * a.At(i);
        }
    }

    /// <summary>The sum of each weight times its value.</summary>
    [MethodImpl(Inline)]
    public static Lanes Combine(ReadOnlySpan<double> weights, ReadOnlySpan<Lanes> values)
    {
        Lanes even = default, odd = default;
        int i = 0;
        for (; i + 1 < weights.Length; i += 2)
        {
            (even, odd) = (MulAdd(All(weights[i]), values[i], even), MulAdd(All(weights[i + 1]), values[i + 1], odd));
        }

        return (i < weights.Length ? MulAdd(All(weights[i]), values[i], even) : even) + odd;
    }

    /// <summary>Adds each weight times a value to its target.</summary>
    [MethodImpl(Inline)]
    public static void Spread(ReadOnlySpan<double> weights, Lanes value, Span<Lanes> targets)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            targets[i] = MulAdd(All(weights[i]), value, targets[i]);
        }
    }

    /// <summary>Writes the block of four rows and four columns at (i, j), transposed, to (j, i) of the result.</summary>
    [MethodImpl(Inline)]
    public static void TransposeBlock(Mat result, Mat matrix, nint i, nint j)
    {
        Lanes a = matrix[i].At(j), b = matrix[i + 1].At(j), c = matrix[i + 2].At(j), d = matrix[i + 3].At(j);
        Transpose(ref a, ref b, ref c, ref d);
        (result[j].At(i), result[j + 1].At(i), result[j + 2].At(i), result[j + 3].At(i)) = (a, b, c, d);
    }

    [MethodImpl(Inline)]
    public static void Clear(Vec a, int count) => a.AsSpan(count).Clear();

    [MethodImpl(Inline)]
    public static void Copy(Vec result, Vec a, int count) => a.AsSpan(count).CopyTo(result.AsSpan(count));

    /// <summary>Compares bit patterns, which is vectorised where comparing doubles is not.</summary>
    public static bool Same(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => MemoryMarshal.AsBytes(a).SequenceEqual(MemoryMarshal.AsBytes(b));

    [MethodImpl(Inline)]
    public static Span<Lanes> AsLanes(Span<double> values) => MemoryMarshal.Cast<double, Lanes>(values);
}
