namespace StochDsl.Runtime.Contracts;

/// <summary>What a controller remembers, as named lists of numbers. The names are stored data, and never change their meaning.</summary>
internal sealed class SavedValues(Dictionary<string, double[]> lists)
{
    /// <summary>Lists whose names end so have as many rows as a filter has at the moment.</summary>
    public const string Ragged = ".root";

    public SavedValues()
        : this([])
    {
    }

    public IReadOnlyDictionary<string, double[]> Lists => lists;

    public ReadOnlySpan<double> this[string name] => lists[name];

    public void Add(string name, ReadOnlySpan<double> values) => lists.Add(name, [.. values]);

    public void Add(string name, double[] values) => Add(name, values.AsSpan());

    public void Add(string name, IEnumerable<double> values) => lists.Add(name, [.. values]);

    public void Add(string name, double value) => lists.Add(name, [value]);

    public void Add(string name, bool value) => Add(name, value ? 1 : 0);

    public double Number(string name) => lists[name][0];

    public bool Flag(string name) => Number(name) != 0;
}
