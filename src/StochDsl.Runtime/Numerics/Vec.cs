using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// A vector in an <see cref="Arena"/>. A debug build checks every access against its length.
/// A release build keeps the address alone, so that it costs what a pointer does.
/// </summary>
internal readonly unsafe struct Vec
{
    private readonly double* first;
#if DEBUG
    private readonly nint length;
#endif

    [MethodImpl(Inline)]
    public Vec(double* first, nint length)
    {
        this.first = first;
#if DEBUG
        this.length = length;
#endif
    }

    /// <summary>The default, which stands for zeros where a kernel says so.</summary>
    public bool IsAbsent => first is null;

    public ref double this[nint index]
    {
        [MethodImpl(Inline)]
        get => ref *Address(index, 1);
    }

    /// <summary>The four entries from an index on.</summary>
    [MethodImpl(Inline)]
    public ref Lanes At(nint index) => ref *(Lanes*)Address(index, Width);

    [MethodImpl(Inline)]
    public Vec Slice(nint start, nint count) => new(Address(start, count), count);

    /// <summary>All entries from an index on.</summary>
    [MethodImpl(Inline)]
#if DEBUG
    public Vec From(nint start) => Slice(start, length - start);
#else
    public Vec From(nint start) => new(first + start, 0);
#endif

    [MethodImpl(Inline)]
    public Span<double> AsSpan(int count) => new(Address(0, count), count);

    /// <summary>The leading entries, row by row.</summary>
    [MethodImpl(Inline)]
    public Mat AsMatrix(int rows, int columns) => new(Slice(0, (nint)rows * columns), columns);

    /// <summary>For a kernel, which says how many entries it will touch.</summary>
    [MethodImpl(Inline)]
    public double* Address(nint start, nint count)
    {
#if DEBUG
        if (start < 0 || count < 0 || start + count > length)
        {
            throw new ArgumentOutOfRangeException(nameof(start), $"{count} entries from {start} on are outside a view of {length}.");
        }
#endif
        return first + start;
    }
}
