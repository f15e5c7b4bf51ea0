using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>The matrix products that act on all terms at once, without the half that causality makes zero.</summary>
internal sealed class TermProducts(WorkingSet set)
{
    private readonly TiledProduct toCones = new(set.Most.Cones, set.Most.Terms);
    private readonly TiledProduct toVariables = new(set.Most.Variables, set.Most.Terms), lower = new(set.Most.Variables, set.Most.Terms);
    private readonly TiledProduct upper = new(set.Most.Variables, set.Most.Terms), full = new(set.Most.Variables, set.Most.Terms);
    private readonly int[] variablesOfTerm = new int[set.Most.Terms];

    /// <summary>For each group of four variables, the first cone that one of them reaches.</summary>
    public int[] FirstCones { get; } = new int[set.Most.Variables / Width];

    /// <summary>Lists the tiles for the working set as it has just been loaded.</summary>
    [MethodImpl(Hot)]
    public void Prepare()
    {
        int n = set.Size.Variables;
        for (int term = 0, count = n; term < set.Size.Terms; term++)
        {
            while (count > 0 && set.TermsOfVariable[count - 1] <= term)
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
            ReadOnlySpan<int> terms = set.TermsOfCone.AsSpan(r, Width);
            int columns = Pad(Math.Max(Math.Max(terms[0], terms[1]), Math.Max(terms[2], terms[3])));
            toCones.AddRows(r, 0, columns, set.FirstVariables[r + Width - 1], n, toByColumn: variablesOfTerm);
        }

        for (int i = 0, cone = set.ConeCount; i < n; i += Width)
        {
            while (cone > 0 && set.FirstVariables[cone - 1] < i + Width)
            {
                cone--;
            }

            int columns = Pad(set.TermsOfVariable[i]);
            FirstCones[i / Width] = cone;
            toVariables.AddRows(i, 0, columns, cone, set.ConeCount);
            lower.AddRows(i, 0, columns, 0, Math.Min(i + Width, set.VariableCount));
            upper.AddRows(i, 0, columns, i, n, toByColumn: variablesOfTerm);
            full.AddRows(i, 0, set.HasFreePlan ? 0 : columns, 0, n, toByColumn: variablesOfTerm);
        }
    }

    /// <summary>result = G V on the cones' rows, for any G with those zeros.</summary>
    [MethodImpl(Inline)]
    public void ToCones(Mat result, Mat gTransposed, Mat v) => toCones.MultiplyTransposed(result, default, gTransposed, v);

    /// <summary>result = start + G'Z, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void ToVariables(Mat result, Mat start, Mat gTransposed, Mat z) => toVariables.Multiply(result, start, gTransposed, z);

    /// <summary>result = M V for a lower-triangular M, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void Lower(Mat result, Mat m, Mat v) => lower.Multiply(result, default, m, v);

    /// <summary>result = M'V.</summary>
    [MethodImpl(Inline)]
    public void Upper(Mat result, Mat m, Mat v) => upper.MultiplyTransposed(result, default, m, v);

    /// <summary>result = P V, not yet causal.</summary>
    [MethodImpl(Inline)]
    public void Hessian(Mat result, Mat v) => full.Multiply(result, default, set.Hessian, v);

    /// <summary>Clears what a product left on terms that a variable may not answer to.</summary>
    [MethodImpl(Hot)]
    public void MakeCausal(Mat v)
    {
        int[] terms = set.TermsOfVariable;
        for (int i = 0; i < set.VariableCount; i++)
        {
            Vec row = v[i];
            for (int j = terms[i] & -Width, end = terms[i & -Width]; j < end; j += Width)
            {
                row.At(j) = row.At(j).Leading(terms[i] - j);
            }
        }
    }

    /// <summary>result = start + sign diag(d) V, made causal. The start may be the result itself, or absent.</summary>
    [MethodImpl(Hot)]
    public void ScaleCausal(Mat result, Mat start, double sign, Vec d, Mat v)
    {
        int[] terms = set.TermsOfVariable;
        bool adds = !start.Entries.IsAbsent;
        for (int i = 0, count = set.VariableCount; i < count; i++)
        {
            Vec target = result[i], source = v[i], first = adds ? start[i] : default;
            Lanes factor = All(sign * d[i]);
            int j = 0, own = terms[i];
            for (; j + Width <= own; j += Width)
            {
                target.At(j) = MulAdd(factor, source.At(j), adds ? first.At(j) : default);
            }

            // A tile is as wide as its first variable needs.
            for (int end = terms[i & -Width]; j < end; j += Width)
            {
                target.At(j) = MulAdd(factor, source.At(j), adds ? first.At(j) : default).Leading(own - j);
            }
        }
    }
}
