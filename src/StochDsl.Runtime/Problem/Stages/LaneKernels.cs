using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>The generated kernels on four terms at once. They compute with .NET's vectors, so without registers for those a plain loop is far faster.</summary>
internal static class LaneKernels
{
    /// <inheritdoc cref="Formulation.Predict(ReadOnlySpan{double}, ReadOnlySpan{double}, Vector256{double}, Span{Vector256{double}})"/>
    [MethodImpl(Inline)]
    public static void Predict(this Layout layout, ReadOnlySpan<double> values, ReadOnlySpan<double> constants, Lanes one, Span<Lanes> stage)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            layout.Formulation.Predict(values, constants, one.Vector, MemoryMarshal.Cast<Lanes, Vector256<double>>(stage));
            return;
        }

        Pattern pattern = layout.Structure.Equalities;
        for (int row = 0; row < layout.Defined; row++)
        {
            Lanes sum = one * constants[row];
            for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
            {
                sum = MulAdd(All(values[p]), stage[pattern.Indices[p]], sum);
            }

            stage[layout.FirstDefined + row] = sum;
        }
    }

    /// <inheritdoc cref="Formulation.PullBack"/>
    [MethodImpl(Inline)]
    public static void PullBack(this Layout layout, ReadOnlySpan<double> values, Span<Lanes> gradient)
    {
        if (Vector128.IsHardwareAccelerated)
        {
            layout.Formulation.PullBack(values, MemoryMarshal.Cast<Lanes, Vector256<double>>(gradient));
            return;
        }

        Pattern pattern = layout.Structure.Equalities;
        for (int p = pattern.Count - 1; p >= 0; p--)
        {
            gradient[pattern.Indices[p]] = MulAdd(All(values[p]), gradient[layout.FirstDefined + pattern.RowOf[p]], gradient[pattern.Indices[p]]);
        }
    }
}
