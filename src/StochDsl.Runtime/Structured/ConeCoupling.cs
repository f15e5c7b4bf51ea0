using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// The small dense system through which the cones' rank-one parts couple the terms: S = diag(1/c) + Γ, where
/// Γ(i, j) sums h̃(i, k) h̃(j, k) d(k) over the variables k, each times the product of w(i) and w(j) on the terms that k answers to.
/// </summary>
internal sealed unsafe class ConeCoupling(Arena arena, WorkingSet set)
{
    private readonly double* transposed = arena.Doubles((long)set.Most.Stride * set.Most.Cones);

    public DenseLdl Factors { get; } = new(arena, set.Most.Cones);

    /// <param name="responses">h̃, a variable a row.</param>
    [MethodImpl(Hot)]
    public void Factor(double* responses, double* d, double* w, double* inverseCurvatures)
    {
        (_, int cones, int rows, int stride) = set.Size;
        Transpose(w, cones, stride);
        Factors.Resize(set.ConeCount);
        int* widths = set.Widths;
        for (int i = 0; i < cones; i += Width)
        {
            for (int j = i, from = set.From[i + Width - 1]; j < cones; j += Width)
            {
                // From the earliest input on, each variable answers to more terms, so the products of w only ever grow.
                Lanes c0 = default, c1 = default, c2 = default, c3 = default, g0 = default, g1 = default, g2 = default, g3 = default;
                double* terms = transposed, h = responses + ((set.VariableCount - 1) * rows);
                for (int k = set.VariableCount - 1, term = 0; k >= from; k--, h -= rows)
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

                double* target = Factors.Matrix + (i * cones) + j;
                (At(target), At(target + cones), At(target + (2 * cones)), At(target + (3 * cones))) = (g0, g1, g2, g3);
            }
        }

        for (int i = 0; i < set.ConeCount; i++)
        {
            Factors.Matrix[(i * cones) + i] += inverseCurvatures[i];
        }

        Factors.Factor(definite: false);
    }

    [MethodImpl(Inline)]
    private void Transpose(double* w, int cones, int stride)
    {
        for (int i = 0; i < cones; i += Width)
        {
            for (int term = 0; term < stride; term += Width)
            {
                Simd.Transpose(transposed + (term * cones) + i, cones, w + (i * stride) + term, stride);
            }
        }
    }
}
