namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Rows of one or more signals, each with a time.</summary>
/// <param name="Clock">Where the times come from.</param>
/// <param name="Values">By signal; null for those that these rows do not hold.</param>
/// <param name="Origins">Each row's number in the recording, counted through all its files.</param>
internal sealed record Readings(Clock Clock, double[] Times, double[]?[] Values, int[] Origins)
{
    public int Count => Times.Length;

    public bool HasAllSignals => Array.TrueForAll(Values, values => values is not null);

    /// <summary>The same for any two that hold the same signals.</summary>
    public string Signals => string.Concat(Values.Select(values => values is null ? '-' : '+'));

    /// <summary>Rows of the same signals, one part after the other.</summary>
    public static Readings Concat(IReadOnlyList<Readings> parts) => parts.Count == 1 ? parts[0] : new(
        parts[0].Clock,
        [.. parts.SelectMany(part => part.Times)],
        [.. parts[0].Values.Select((values, signal) => values is null ? null : parts.SelectMany(part => part.Values[signal]!).ToArray())],
        [.. parts.SelectMany(part => part.Origins)]);

    public Readings Take(int[] rows) => new(
        Clock, Array.ConvertAll(rows, row => Times[row]), Array.ConvertAll(Values, values => values is null ? null : Array.ConvertAll(rows, row => values[row])), Array.ConvertAll(rows, row => Origins[row]));

    public Readings Take(Range rows) => new(Clock, Times[rows], Array.ConvertAll(Values, values => values?[rows]), Origins[rows]);

    /// <summary>Whether two rows give some signal different values.</summary>
    public bool Conflict(int first, int second)
    {
        bool differ = false;
        foreach (double[]? values in Values)
        {
            differ |= values is not null && double.IsFinite(values[first] + values[second]) && values[first] != values[second];
        }

        return differ;
    }

    public bool HasValue(int row) => Array.Exists(Values, values => values is not null && double.IsFinite(values[row]));
}
