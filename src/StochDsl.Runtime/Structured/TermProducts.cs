using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>The matrix products that act on all terms at once, without the half that causality makes zero.</summary>
internal sealed unsafe class TermProducts(Arena arena, WorkingSet set)
{
    private readonly TiledProduct toCones = new(arena, set.Most.Cones, set.Most.Stride);
    private readonly TiledProduct toVariables = new(arena, set.Most.Variables, set.Most.Stride), lower = new(arena, set.Most.Variables, set.Most.Stride);
    private readonly TiledProduct upper = new(arena, set.Most.Variables, set.Most.Stride), full = new(arena, set.Most.Variables, set.Most.Stride);
    private readonly int* variablesOfTerm = arena.Take<int>(set.Most.Stride);
    private int n, rows, stride;

    /// <summary>For each group of four variables, the first cone that one of them reaches.</summary>
    public int* FirstCone { get; } = arena.Take<int>(set.Most.Variables / Width);

    [MethodImpl(Hot)]
    public void Plan()
    {
        (n, _, rows, stride) = set.Size;
        for (int term = 0, count = n; term < stride; term++)
        {
            while (count > 0 && set.Widths[count - 1] <= term)
            {
                count--;
            }

            variablesOfTerm[term] = count;
        }

        foreach (TiledProduct product in (ReadOnlySpan<TiledProduct>)[toCones, toVariables, lower, upper, full])
        {
            product.Reset();
        }

        for (int r = 0; r < set.ConeCount; r += Width)
        {
            int* reach = set.Reach + r;
            int width = Math.Max(Math.Max(reach[0], reach[1]), Math.Max(reach[2], reach[3]));
            toCones.AddRows(r, 0, Pad(width), set.From[r + Width - 1], n, toByColumn: variablesOfTerm);
        }

        for (int i = 0, cone = set.ConeCount; i < n; i += Width)
        {
            while (cone > 0 && set.From[cone - 1] < i + Width)
            {
                cone--;
            }

            int width = Pad(set.Widths[i]);
            FirstCone[i / Width] = cone;
            toVariables.AddRows(i, 0, width, cone, set.ConeCount);
            lower.AddRows(i, 0, width, 0, Math.Min(i + Width, set.VariableCount));
            upper.AddRows(i, 0, width, i, n, toByColumn: variablesOfTerm);
            full.AddRows(i, 0, set.IsDiagonal ? 0 : width, 0, n, toByColumn: variablesOfTerm);
        }
    }

    /// <summary>result = A V, for an A shaped like H and given transposed.</summary>
    [MethodImpl(Inline)]
    public void ToCones(double* result, double* transposed, double* v) => toCones.Multiply(result, null, stride, transposed, 1, rows, v, stride);

    /// <summary>result = start + A'Z, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void ToVariables(double* result, double* start, double* transposed, double* z) => toVariables.Multiply(result, start, stride, transposed, rows, 1, z, stride);

    /// <summary>result = M V for a lower-triangular M, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void Lower(double* result, double* m, double* v) => lower.Multiply(result, null, stride, m, n, 1, v, stride);

    /// <summary>result = M'V.</summary>
    [MethodImpl(Inline)]
    public void Upper(double* result, double* m, double* v) => upper.Multiply(result, null, stride, m, 1, n, v, stride);

    /// <summary>result = P V, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void Full(double* result, double* v) => full.Multiply(result, null, stride, set.P, n, 1, v, stride);

    /// <summary>Clears what a product left on terms that a variable may not answer to.</summary>
    [MethodImpl(Hot)]
    public void MakeCausal(double* v)
    {
        int* widths = set.Widths;
        for (int i = 0; i < set.VariableCount; i++, v += stride)
        {
            for (int j = widths[i] & -Width, end = widths[i & -Width]; j < end; j += Width)
            {
                At(v + j) &= Below(widths[i] - j);
            }
        }
    }

    /// <summary>result = start + sign diag(d) V on the causal part. <paramref name="start"/> may be the result itself or null.</summary>
    [MethodImpl(Hot)]
    public void ScaleCausal(double* result, double* start, double sign, double* d, nint step, double* v)
    {
        int* widths = set.Widths;
        for (nint i = 0, at = 0, count = set.VariableCount; i < count; i++, at += stride)
        {
            Lanes factor = All(sign * d[i * step]);
            nint j = at, whole = at + (widths[i] & -Width);
            for (; j < whole; j += Width)
            {
                At(result + j) = MulAdd(factor, At(v + j), start is null ? default : At(start + j));
            }

            if (j < at + widths[i])
            {
                At(result + j) = MulAdd(factor, At(v + j), start is null ? default : At(start + j)) & Below(widths[i] & (Width - 1));
            }
        }
    }
}
