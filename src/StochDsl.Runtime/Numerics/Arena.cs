using System.Runtime.CompilerServices;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Zeroed memory that starts on a cache line and never moves, for the solver's views.
/// It lives as long as the arena does, so a controller needs no disposal.
/// </summary>
internal sealed unsafe class Arena
{
    private const int Line = 64;

    private readonly List<double[]> blocks = [];

    public Vec Vector(long length)
    {
        double[] block = GC.AllocateArray<double>(checked((int)(length + (2 * Line / sizeof(double)))), pinned: true);
        blocks.Add(block);
        return new Vec((double*)(((nint)Unsafe.AsPointer(ref block[0]) + Line - 1) & -Line), (nint)length);
    }

    public Mat Matrix(int rows, int columns) => Vector((long)rows * columns).AsMatrix(rows, columns);
}
