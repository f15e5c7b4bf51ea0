namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Numbers by row, NaN where none is set. It grows in blocks, so a long file is copied only once.</summary>
internal sealed class Series
{
    private const int Block = 2048;

    private readonly List<double[]?> blocks = [];

    public void Set(int row, double value)
    {
        if (double.IsNaN(value))
        {
            return;
        }

        while (blocks.Count <= row / Block)
        {
            blocks.Add(null);
        }

        (blocks[row / Block] ??= Missing(Block))[row % Block] = value;
    }

    /// <summary>Hands the numbers over, or null if there are none, and lets go of the blocks.</summary>
    public double[]? ToArray(int rows)
    {
        double[]? all = blocks.Count == 0 ? null : Missing(rows);
        for (int i = 0; i < blocks.Count; i++)
        {
            blocks[i]?.AsSpan(0, Math.Min(Block, rows - (i * Block))).CopyTo(all.AsSpan(i * Block));
        }

        blocks.Clear();
        return all;
    }

    private static double[] Missing(int count)
    {
        double[] values = GC.AllocateUninitializedArray<double>(count);
        Array.Fill(values, double.NaN);
        return values;
    }
}
