namespace StochDsl.Parser;

/// <summary>Finds the word that was probably meant.</summary>
internal static class Spelling
{
    private const int MaxCandidates = 2000;

    public static string? Nearest(string word, IEnumerable<string> candidates)
    {
        // Any short name is one edit from any other, so those may differ in case alone.
        int best = word.Length < 2 ? 1 : word.Length < 5 ? 2 : word.Length < 9 ? 3 : 4;
        string? nearest = null;
        foreach (string candidate in candidates.Take(MaxCandidates))
        {
            int distance = Math.Abs(word.Length - candidate.Length) < best ? Distance(word.ToUpperInvariant(), candidate.ToUpperInvariant(), best) : best;
            if (distance < best)
            {
                (best, nearest) = (distance, candidate);
            }
        }

        return nearest;
    }

    /// <summary>Insertions, deletions, replacements and swaps of neighbours, counted up to <paramref name="enough"/>.</summary>
    private static int Distance(string a, string b, int enough, int i = 0, int j = 0)
    {
        while (i < a.Length && j < b.Length && a[i] == b[j])
        {
            (i, j) = (i + 1, j + 1);
        }

        if (i == a.Length || j == b.Length || enough == 0)
        {
            return Math.Min(enough, a.Length - i + b.Length - j);
        }

        bool swapped = i + 1 < a.Length && j + 1 < b.Length && a[i] == b[j + 1] && a[i + 1] == b[j];
        int replace = Distance(a, b, enough - 1, i + (swapped ? 2 : 1), j + (swapped ? 2 : 1));
        return 1 + Math.Min(replace, Math.Min(Distance(a, b, enough - 1, i + 1, j), Distance(a, b, enough - 1, i, j + 1)));
    }
}
