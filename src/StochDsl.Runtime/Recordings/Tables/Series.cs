namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Values by row. It grows in blocks, so a long file is copied only once.</summary>
/// <param name="none">What a row has where nothing is set.</param>
internal sealed class Series<T>(T none)
    where T : unmanaged, IEquatable<T>
{
    private const int Block = 2048;

    private readonly List<T[]?> blocks = [];

    public void Set(int row, T value)
    {
        if (value.Equals(none))
        {
            return;
        }

        while (blocks.Count <= row / Block)
        {
            blocks.Add(null);
        }

        (blocks[row / Block] ??= Missing(Block))[row % Block] = value;
    }

    /// <summary>Hands the values over, or null if there are none, and lets go of the blocks.</summary>
    public T[]? ToArray(int rows)
    {
        T[]? all = blocks.Count == 0 ? null : Missing(rows);
        for (int i = 0; i < blocks.Count; i++)
        {
            blocks[i]?.AsSpan(0, Math.Min(Block, rows - (i * Block))).CopyTo(all.AsSpan(i * Block));
        }

        blocks.Clear();
        return all;
    }

    private T[] Missing(int count)
    {
        T[] values = GC.AllocateUninitializedArray<T>(count);
        Array.Fill(values, none);
        return values;
    }
}
