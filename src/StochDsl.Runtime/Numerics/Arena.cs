using System.Runtime.CompilerServices;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Zeroed memory that starts on a cache line and never moves, for the solver's pointer arithmetic.
/// It lives as long as the arena does, so a controller needs no disposal.
/// </summary>
internal sealed unsafe class Arena
{
    private const int Line = 64;

    private readonly List<double[]> blocks = [];

    public double* Doubles(long count) => Take<double>(count);

    public T* Take<T>(long count)
        where T : unmanaged
    {
        double[] block = GC.AllocateArray<double>(checked((int)(((count * sizeof(T)) + (2 * Line)) / sizeof(double))), pinned: true);
        blocks.Add(block);
        return (T*)(((nint)Unsafe.AsPointer(ref block[0]) + Line - 1) & -Line);
    }
}
