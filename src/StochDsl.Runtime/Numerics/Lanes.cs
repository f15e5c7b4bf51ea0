using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Four numbers that are computed with as one: in one register with AVX, in two with SSE or on Arm64, and else one by one.
/// The last is spelt out here, because .NET's own stand-in for a vector is a hundred times slower. The JIT compiler reads one branch of each
/// operation, but only where the test stands in the method itself, and it stops inlining beyond a budget. So none of them calls a helper.
/// </summary>
internal readonly struct Lanes
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector256<double> vector;

    [MethodImpl(Inline)]
    public Lanes(Vector256<double> vector) => this.vector = vector;

    /// <summary>As generated kernels take it.</summary>
    public Vector256<double> Vector => vector;

    public bool IsZero => Vector128.IsHardwareAccelerated ? vector == Vector256<double>.Zero : this[0] == 0 && this[1] == 0 && this[2] == 0 && this[3] == 0;

    public double this[int lane]
    {
        [MethodImpl(Inline)]
        get => Vector256.IsHardwareAccelerated ? vector[lane] : Unsafe.Add(ref Unsafe.As<Vector256<double>, double>(ref Unsafe.AsRef(in vector)), lane);
    }

    [MethodImpl(Inline)]
    public static Lanes operator +(Lanes a, Lanes b)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            return new(a.vector + b.vector);
        }

        Scalars x = Unsafe.BitCast<Lanes, Scalars>(a), y = Unsafe.BitCast<Lanes, Scalars>(b);
        x.A += y.A;
        x.B += y.B;
        x.C += y.C;
        x.D += y.D;
        return Unsafe.BitCast<Scalars, Lanes>(x);
    }

    [MethodImpl(Inline)]
    public static Lanes operator -(Lanes a, Lanes b)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            return new(a.vector - b.vector);
        }

        Scalars x = Unsafe.BitCast<Lanes, Scalars>(a), y = Unsafe.BitCast<Lanes, Scalars>(b);
        x.A -= y.A;
        x.B -= y.B;
        x.C -= y.C;
        x.D -= y.D;
        return Unsafe.BitCast<Scalars, Lanes>(x);
    }

    [MethodImpl(Inline)]
    public static Lanes operator *(Lanes a, Lanes b)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            return new(a.vector * b.vector);
        }

        Scalars x = Unsafe.BitCast<Lanes, Scalars>(a), y = Unsafe.BitCast<Lanes, Scalars>(b);
        x.A *= y.A;
        x.B *= y.B;
        x.C *= y.C;
        x.D *= y.D;
        return Unsafe.BitCast<Scalars, Lanes>(x);
    }

    [MethodImpl(Inline)]
    public static Lanes operator /(Lanes a, Lanes b) => Vector128.IsHardwareAccelerated ? new(a.vector / b.vector) : Of(a[0] / b[0], a[1] / b[1], a[2] / b[2], a[3] / b[3]);

    [MethodImpl(Inline)]
    public static Lanes operator *(Lanes a, double b) => a * All(b);

    [MethodImpl(Inline)]
    public static Lanes operator -(Lanes a) => default(Lanes) - a;

    [MethodImpl(Inline)]
    public static Lanes Of(double a, double b, double c, double d) =>
        Vector256.IsHardwareAccelerated ? new(Vector256.Create(a, b, c, d)) : Unsafe.BitCast<Scalars, Lanes>(new Scalars { A = a, B = b, C = c, D = d });

    [MethodImpl(Inline)]
    public static Lanes All(double value) =>
        Vector128.IsHardwareAccelerated ? new(Vector256.Create(value)) : Unsafe.BitCast<Scalars, Lanes>(new Scalars { A = value, B = value, C = value, D = value });

    /// <summary>A value in the first lane, and zeros.</summary>
    [MethodImpl(Inline)]
    public static Lanes First(double value) => Of(value, 0, 0, 0);

    /// <summary>1 in one lane, or in none if there is no such lane.</summary>
    [MethodImpl(Inline)]
    public static Lanes Unit(int lane) => All(1).Leading(lane + 1) - All(1).Leading(lane);

    /// <summary>a b + c, in one instruction where the processor has it.</summary>
    [MethodImpl(Inline)]
    public static Lanes MulAdd(Lanes a, Lanes b, Lanes c)
    {
        if (Fma.IsSupported)
        {
            return new(Fma.MultiplyAdd(a.vector, b.vector, c.vector));
        }

        if (AdvSimd.Arm64.IsSupported)
        {
            return new(Vector256.Create(
                AdvSimd.Arm64.FusedMultiplyAdd(c.vector.GetLower(), a.vector.GetLower(), b.vector.GetLower()),
                AdvSimd.Arm64.FusedMultiplyAdd(c.vector.GetUpper(), a.vector.GetUpper(), b.vector.GetUpper())));
        }

        if (Vector128.IsHardwareAccelerated)
        {
            return new((a.vector * b.vector) + c.vector);
        }

        Scalars x = Unsafe.BitCast<Lanes, Scalars>(a), y = Unsafe.BitCast<Lanes, Scalars>(b), z = Unsafe.BitCast<Lanes, Scalars>(c);
        x.A = (x.A * y.A) + z.A;
        x.B = (x.B * y.B) + z.B;
        x.C = (x.C * y.C) + z.C;
        x.D = (x.D * y.D) + z.D;
        return Unsafe.BitCast<Scalars, Lanes>(x);
    }

    /// <summary>A maximum that spends nothing on NaN, which the solver catches in its sums.</summary>
    [MethodImpl(Inline)]
    public static Lanes Max(Lanes a, Lanes b)
    {
        if (Avx.IsSupported)
        {
            return new(Avx.Max(a.vector, b.vector));
        }

        if (Vector128.IsHardwareAccelerated)
        {
            return new(Vector256.ConditionalSelect(Vector256.GreaterThan(a.vector, b.vector), a.vector, b.vector));
        }

        Scalars x = Unsafe.BitCast<Lanes, Scalars>(a), y = Unsafe.BitCast<Lanes, Scalars>(b);
        x.A = x.A > y.A ? x.A : y.A;
        x.B = x.B > y.B ? x.B : y.B;
        x.C = x.C > y.C ? x.C : y.C;
        x.D = x.D > y.D ? x.D : y.D;
        return Unsafe.BitCast<Scalars, Lanes>(x);
    }

    [MethodImpl(Inline)]
    public static Lanes Abs(Lanes a) => Vector128.IsHardwareAccelerated ? new(Vector256.Abs(a.vector)) : Max(a, -a);

    /// <summary>With zero in each lane whose size is below a least one.</summary>
    [MethodImpl(Inline)]
    public Lanes ZeroBelow(double least)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            return new(Vector256.AndNot(vector, Vector256.LessThan(Vector256.Abs(vector), Vector256.Create(least))));
        }

        static double Kept(double value, double least) => Math.Abs(value) < least ? 0 : value;
        return Of(Kept(this[0], least), Kept(this[1], least), Kept(this[2], least), Kept(this[3], least));
    }

    [MethodImpl(Inline)]
    public bool AnyAbove(Lanes other) => Vector128.IsHardwareAccelerated
        ? Vector256.GreaterThanAny(vector, other.vector)
        : this[0] > other[0] || this[1] > other[1] || this[2] > other[2] || this[3] > other[3];

    [MethodImpl(Inline)]
    public static double Largest(Lanes a)
    {
        double left = a[0] > a[2] ? a[0] : a[2], right = a[1] > a[3] ? a[1] : a[3];
        return left > right ? left : right;
    }

    [MethodImpl(Inline)]
    public static double Sum(Lanes a)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            Vector128<double> half = a.vector.GetLower() + a.vector.GetUpper();
            return half[0] + half[1];
        }

        return a[0] + a[2] + (a[1] + a[3]);
    }

    /// <summary>The first four of some values.</summary>
    [MethodImpl(Inline)]
    public static Lanes Read(ReadOnlySpan<double> values) => Unsafe.As<double, Lanes>(ref MemoryMarshal.GetReference(values[..4]));

    [MethodImpl(Inline)]
    public static void Transpose(ref Lanes a, ref Lanes b, ref Lanes c, ref Lanes d)
    {
        if (Avx.IsSupported)
        {
            Vector256<double> p = Avx.UnpackLow(a.vector, b.vector), q = Avx.UnpackHigh(a.vector, b.vector), r = Avx.UnpackLow(c.vector, d.vector), s = Avx.UnpackHigh(c.vector, d.vector);
            (a, b, c, d) = (new(Avx.Permute2x128(p, r, 0x20)), new(Avx.Permute2x128(q, s, 0x20)), new(Avx.Permute2x128(p, r, 0x31)), new(Avx.Permute2x128(q, s, 0x31)));
        }
        else
        {
            (a, b, c, d) = (Of(a[0], b[0], c[0], d[0]), Of(a[1], b[1], c[1], d[1]), Of(a[2], b[2], c[2], d[2]), Of(a[3], b[3], c[3], d[3]));
        }
    }

    /// <summary>The first <paramref name="count"/> lanes, and zeros for the others.</summary>
    [MethodImpl(Inline)]
    public Lanes Leading(int count) => Vector128.IsHardwareAccelerated
        ? new(vector & Vector256.LessThan(Vector256.Create(0.0, 1, 2, 3), Vector256.Create((double)count)))
        : Of(count > 0 ? this[0] : 0, count > 1 ? this[1] : 0, count > 2 ? this[2] : 0, count > 3 ? this[3] : 0);

    [MethodImpl(Inline)]
    public void CopyTo(Span<double> values) => Unsafe.As<double, Lanes>(ref MemoryMarshal.GetReference(values[..4])) = this;

    private struct Scalars
    {
        public double A, B, C, D;
    }
}
