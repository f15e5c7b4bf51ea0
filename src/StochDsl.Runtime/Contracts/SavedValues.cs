using System.Runtime.InteropServices;

namespace StochDsl.Runtime.Contracts;

/// <summary>What a controller remembers, as named lists of numbers. The names are stored data, and never change their meaning.</summary>
internal sealed class SavedValues(Dictionary<string, double[]> lists)
{
    /// <summary>Lists whose names end so have as many rows as a filter or a log has at the moment.</summary>
    public const string Ragged = ".root", Rows = ".rows";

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

    /// <summary>Adds records whose fields are all doubles. Their order is then part of the format.</summary>
    public void AddRecords<T>(string name, ReadOnlySpan<T> records)
        where T : unmanaged => Add(name, MemoryMarshal.Cast<T, double>(records));

    /// <summary>For a list that a state may lack. The target then stays as it is.</summary>
    public void CopyIfPresent<T>(string name, Span<T> target)
        where T : unmanaged => lists.GetValueOrDefault(name)?.CopyTo(MemoryMarshal.Cast<T, double>(target));

    public bool Has(string name) => lists.ContainsKey(name);

    /// <summary>For a number that a state may lack.</summary>
    public double NumberOr(string name, double absent) => Has(name) ? Number(name) : absent;

    public double Number(string name) => lists[name][0];

    public bool Flag(string name) => Number(name) != 0;
}
