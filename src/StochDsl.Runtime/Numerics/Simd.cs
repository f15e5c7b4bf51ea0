using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Arithmetic on four lanes. Where the processor lacks 256-bit registers or fused multiply-add,
/// .NET runs the same operators on narrower registers or on scalars.
/// Pointer arguments address whole groups of four.
/// </summary>
internal static unsafe class Simd
{
    public const int Width = 4;

    /// <summary>Optimised from the first call: a control loop may run too seldom for tiered compilation to catch up.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Inline)]
    public static int Pad(int count) => (count + Width - 1) & -Width;

    [MethodImpl(Inline)]
    public static ref Lanes At(double* address) => ref *(Lanes*)address;

    [MethodImpl(Inline)]
    public static Lanes All(double value) => Vector256.Create(value);

    [MethodImpl(Inline)]
    public static Lanes Unit(int lane) => Vector256.Equals(Vector256.Create(0.0, 1, 2, 3), All(lane)) & All(1);

    /// <summary>A mask of the first <paramref name="count"/> lanes.</summary>
    [MethodImpl(Inline)]
    public static Lanes Below(int count) => Vector256.LessThan(Vector256.Create(0.0, 1, 2, 3), All(count));

    [MethodImpl(Inline)]
    public static Lanes MulAdd(Lanes a, Lanes b, Lanes c) => Fma.IsSupported ? Fma.MultiplyAdd(a, b, c) : (a * b) + c;

    /// <summary>A maximum that spends nothing on NaN, which the solver catches in its sums.</summary>
    [MethodImpl(Inline)]
    public static Lanes Max(Lanes a, Lanes b) => Avx.IsSupported ? Avx.Max(a, b) : Vector256.Max(a, b);

    [MethodImpl(Inline)]
    public static double Max(double a, double b) => a > b ? a : b;

    [MethodImpl(Inline)]
    public static double Largest(Lanes a) => Max(Max(a[0], a[1]), Max(a[2], a[3]));

    [MethodImpl(Inline)]
    public static double Sum(Lanes a)
    {
        Vector128<double> half = a.GetLower() + a.GetUpper();
        return half[0] + half[1];
    }

    [MethodImpl(Inline)]
    public static double Dot(double* a, double* b, int count)
    {
        Lanes sum = default;
        for (nint i = 0; i < count; i += Width)
        {
            sum = MulAdd(At(a + i), At(b + i), sum);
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
    public static double MaxAbs(double* a, int count)
    {
        Lanes most = default;
        for (nint i = 0; i < count; i += Width)
        {
            most = Max(most, Vector256.Abs(At(a + i)));
        }

        return Largest(most);
    }

    /// <summary>result = a + factor * b</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(double* result, double* a, double factor, double* b, int count)
    {
        Lanes f = All(factor);
        for (nint i = 0; i < count; i += Width)
        {
            At(result + i) = MulAdd(f, At(b + i), At(a + i));
        }
    }

    /// <summary>result = factor * a</summary>
    [MethodImpl(Inline)]
    public static void Scale(double* result, double factor, double* a, int count)
    {
        Lanes f = All(factor);
        for (nint i = 0; i < count; i += Width)
        {
            At(result + i) = f * At(a + i);
        }
    }

    /// <summary>Transposes a block of four rows and four columns.</summary>
    [MethodImpl(Inline)]
    public static void Transpose(double* result, nint resultStep, double* block, nint step)
    {
        if (Avx.IsSupported)
        {
            Lanes a = At(block), b = At(block + step), c = At(block + (2 * step)), d = At(block + (3 * step));
            (a, b, c, d) = (Avx.UnpackLow(a, b), Avx.UnpackHigh(a, b), Avx.UnpackLow(c, d), Avx.UnpackHigh(c, d));
            At(result) = Avx.Permute2x128(a, c, 0x20);
            At(result + resultStep) = Avx.Permute2x128(b, d, 0x20);
            At(result + (2 * resultStep)) = Avx.Permute2x128(a, c, 0x31);
            At(result + (3 * resultStep)) = Avx.Permute2x128(b, d, 0x31);
            return;
        }

        for (int i = 0; i < Width; i++)
        {
            At(result + (i * resultStep)) = Vector256.Create(block[i], block[step + i], block[(2 * step) + i], block[(3 * step) + i]);
        }
    }

    [MethodImpl(Inline)]
    public static void Clear(double* a, int count) => new Span<double>(a, count).Clear();

    [MethodImpl(Inline)]
    public static void Copy(double* result, double* a, int count) => new Span<double>(a, count).CopyTo(new Span<double>(result, count));

    [MethodImpl(Inline)]
    public static Span<Lanes> AsLanes(Span<double> values) => MemoryMarshal.Cast<double, Lanes>(values);
}
