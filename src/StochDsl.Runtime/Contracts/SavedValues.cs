namespace StochDsl.Runtime.Contracts;

/// <summary>
/// What a controller remembers, as named lists of numbers. Each part has one method that passes its fields through here,
/// which saves them or restores them, so the two cannot differ. The names are stored data, and never change their meaning.
/// </summary>
/// <param name="saved">What to restore, or null to save.</param>
internal sealed class Memory(Dictionary<string, double[]>? saved = null)
{
    /// <summary>Lists whose names end so have as many rows as a filter has at the moment.</summary>
    public const string Ragged = ".root";

    public Dictionary<string, double[]> Values { get; } = saved ?? [];

    public bool Restores => saved is not null;

    public void Keep(string name, Span<double> values)
    {
        if (Restores)
        {
            Values[name].CopyTo(values);
        }
        else
        {
            Values.Add(name, [.. values]);
        }
    }

    /// <returns>The value that the field is to have now.</returns>
    public double Keep(string name, double value)
    {
        Keep(name, new Span<double>(ref value));
        return value;
    }

    /// <inheritdoc cref="Keep(string, double)"/>
    public bool Keep(string name, bool value) => Keep(name, value ? 1 : 0) != 0;

    /// <summary>One number of each item.</summary>
    public void Keep<T>(string name, T[] items, Func<T, double> get, Func<T, double, T> set)
    {
        double[] values = Array.ConvertAll(items, get.Invoke);
        Keep(name, values);
        for (int i = 0; i < items.Length && Restores; i++)
        {
            items[i] = set(items[i], values[i]);
        }
    }
}
