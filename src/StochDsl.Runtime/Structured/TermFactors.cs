using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>The one factorisation of P + H' diag(weights) H that serves all terms: those that begin later use its leading blocks.</summary>
internal sealed unsafe class TermFactors(Arena arena, WorkingSet set, TermProducts products)
{
    private readonly double* weighted = arena.Doubles((long)set.Most.Cones * set.Most.Variables), transposed = arena.Doubles((long)set.Most.Stride * set.Most.Cones);
    private readonly TiledProduct gram = new(arena, set.Most.Variables, set.Most.Variables), whiten = new(arena, set.Most.Variables, set.Most.Cones);

    /// <summary>The weight on each cone's tail.</summary>
    public double* Weights { get; } = arena.Doubles(set.Most.Cones);

    public DenseLdl Ldl { get; } = new(arena, set.Most.Variables);

    /// <summary>h̃ = M H' for the M of <see cref="Ldl"/>, laid out like the transpose of H.</summary>
    public double* Whitened { get; } = arena.Doubles((long)set.Most.Variables * set.Most.Rows);

    [MethodImpl(Hot)]
    public void Plan()
    {
        (int n, int cones, int rows, _) = set.Size;
        gram.Reset();
        whiten.Reset();
        for (int i = 0; i < n; i += Width)
        {
            int cone = products.FirstCone[i / Width];
            gram.AddRows(i, i, n, cone, set.ConeCount);
            whiten.AddRows(i, cone & -Width, cones, 0, i + Width, fromByColumn: set.From);
        }

        Clear(Whitened, n * rows);
        Clear(weighted, cones * n);
        Clear(Weights, cones);
    }

    [MethodImpl(Hot)]
    public void Factor()
    {
        for (int r = 0; r < set.ConeCount; r++)
        {
            set.Weigh(weighted, r, Weights[r], set.H);
        }

        Ldl.Resize(set.VariableCount);
        AddGram(Ldl.Matrix, set.P, set.H, weighted);
        Ldl.Factor(definite: true);
        whiten.Multiply(Whitened, null, set.Size.Rows, Ldl.M, set.Size.Variables, 1, set.HT, set.Size.Rows);
    }

    /// <summary>The upper triangle of start + A'B, for matrices shaped like the cones' rows of H.</summary>
    [MethodImpl(Inline)]
    public void AddGram(double* result, double* start, double* a, double* b) =>
        gram.Multiply(result, start, set.Size.Variables, a, 1, set.Size.Variables, b, set.Size.Variables);

    /// <summary>
    /// The upper blocks of Γ: how far the tail of cone i gives way along w(i) under a force along w(j) on cone j.
    /// It sums h̃(i, k) h̃(j, k) d(k) over the variables k, each times the product of w(i) and w(j) on the terms that k answers to.
    /// </summary>
    [MethodImpl(Hot)]
    public void Couple(double* gamma, double* w)
    {
        (_, int cones, int rows, int stride) = set.Size;
        Clear(w + (set.ConeCount * stride), (cones - set.ConeCount) * stride);
        Transpose(transposed, w, cones, stride);
        int* widths = set.Widths;
        double* d = Ldl.D;
        for (nint i = 0; i < cones; i += Width)
        {
            for (nint j = i, from = set.From[i + Width - 1]; j < cones; j += Width)
            {
                // From the earliest input on, each variable answers to more terms, so the products of w only ever grow.
                Lanes c0 = default, c1 = default, c2 = default, c3 = default, g0 = default, g1 = default, g2 = default, g3 = default;
                double* terms = transposed, h = Whitened + ((set.VariableCount - 1) * rows);
                for (nint k = set.VariableCount - 1, term = 0; k >= from; k--, h -= rows)
                {
                    for (; term < widths[k]; term++, terms += cones)
                    {
                        Lanes p = At(terms + j);
                        (c0, c1) = (MulAdd(All(terms[i]), p, c0), MulAdd(All(terms[i + 1]), p, c1));
                        (c2, c3) = (MulAdd(All(terms[i + 2]), p, c2), MulAdd(All(terms[i + 3]), p, c3));
                    }

                    Lanes q = At(h + j) * d[k];
                    (g0, g1) = (MulAdd(All(h[i]) * q, c0, g0), MulAdd(All(h[i + 1]) * q, c1, g1));
                    (g2, g3) = (MulAdd(All(h[i + 2]) * q, c2, g2), MulAdd(All(h[i + 3]) * q, c3, g3));
                }

                double* target = gamma + (i * cones) + j;
                (At(target), At(target + cones), At(target + (2 * cones)), At(target + (3 * cones))) = (g0, g1, g2, g3);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Transpose(double* result, double* matrix, int rows, int columns)
    {
        for (int i = 0; i < rows; i += Width)
        {
            for (int j = 0; j < columns; j += Width)
            {
                Simd.Transpose(result + (j * rows) + i, rows, matrix + (i * columns) + j, columns);
            }
        }
    }
}
