namespace StochDsl.Parser.Algebra;

/// <summary>Compares products of variables as a dictionary compares words.</summary>
internal sealed class FactorOrder : IComparer<int[]>, IEqualityComparer<int[]>
{
    public static FactorOrder Instance { get; } = new();

    public static int[] Merge(int[] a, int[] b)
    {
        int[] factors = new int[a.Length + b.Length];
        a.CopyTo(factors, 0);
        b.CopyTo(factors, a.Length);
        Array.Sort(factors);
        return factors;
    }

    public int Compare(int[] x, int[] y)
    {
        for (int i = 0; i < x.Length && i < y.Length; i++)
        {
            if (x[i] != y[i])
            {
                return x[i] - y[i];
            }
        }

        return x.Length - y.Length;
    }

    public bool Equals(int[] x, int[] y) => Compare(x, y) == 0;

    public int GetHashCode(int[] obj)
    {
        int hash = 0;
        foreach (int factor in obj)
        {
            hash = unchecked((hash * 1_000_003) + factor);
        }

        return hash;
    }
}
