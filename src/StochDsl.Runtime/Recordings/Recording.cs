using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime;

/// <summary>Measurements of a plant. Immutable, so controllers and threads may share one.</summary>
public sealed class Recording
{
    private Recording(Experiment[] experiments)
    {
        Experiments = experiments;
        long rows = experiments.Sum(experiment => (long)experiment.Rows);
        Limits.CheckSize(new Place(Name), rows, columns: 1);
        Rows = (int)rows;
        Columns = Array.AsReadOnly(experiments[0].Names
            .Where(name => experiments.All(other => other.Names.Contains(name, StringComparer.OrdinalIgnoreCase)))
            .ToArray());
    }

    /// <summary>The number of data rows as they stand in the files, gaps included.</summary>
    public int Rows { get; }

    /// <summary>The headers that every experiment has. A column without one is named by its position, from "1".</summary>
    public IReadOnlyList<string> Columns { get; }

    internal IReadOnlyList<Experiment> Experiments { get; }

    /// <summary>The first file's name, which stands for the whole in messages.</summary>
    internal string Name => Experiments[0].Name;

    /// <summary>Reads a text file, whatever its separator, decimal mark and encoding, also in gzip. Its times are heeded when a problem uses it.</summary>
    /// <param name="path">The file.</param>
    /// <exception cref="RecordingException">The file cannot be opened or holds no table of numbers.</exception>
    public static Recording Load(string path)
    {
        using var stream = RecordingFile.Open(path);
        return Load(stream, path);
    }

    /// <summary>Reads text from a stream, which is left open.</summary>
    /// <param name="stream">The bytes of the file. It need not be seekable.</param>
    /// <param name="name">What messages call the file.</param>
    /// <exception cref="RecordingException">The stream fails or holds no table of numbers.</exception>
    public static Recording Load(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        try
        {
            return new([TextTable.Read(stream, name)]);
        }
        catch (IOException failure)
        {
            throw RecordingFile.Unreadable(name, failure);
        }
    }

    /// <summary>Copies columns that are already in memory. NaN marks a gap.</summary>
    /// <param name="columns">Headers and values, all of one length.</param>
    /// <exception cref="ArgumentException">There is no column, or the lengths differ.</exception>
    public static Recording FromColumns(params (string Name, double[] Values)[] columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        if (columns.Length == 0 || columns.Any(column => column.Name is null || column.Values is null))
        {
            throw new ArgumentException("Give at least one column, each with a name and values.", nameof(columns));
        }

        var (first, rows) = (columns[0].Name, columns[0].Values.Length);
        foreach (var (name, values) in columns.Where(column => column.Values.Length != rows))
        {
            throw new ArgumentException(
                $"Column '{name}' has {values.Length} values but '{first}' has {rows}. Give each column one value a step, NaN where it is missing.",
                nameof(columns));
        }

        return new([new Experiment("recording", rows, [.. columns.Select(column => Column.Copy(column.Values))])
        {
            Header = new Header([.. columns.Select(column => column.Name.Trim())]),
        }]);
    }

    /// <summary>Joins experiments on one plant. Their columns may differ in order, and no window spans two of them unless their dates show them to be one.</summary>
    /// <param name="experiments">The recordings, whose rows are counted on in this order.</param>
    /// <exception cref="ArgumentException">There is no experiment.</exception>
    public static Recording Combine(params Recording[] experiments)
    {
        ArgumentNullException.ThrowIfNull(experiments);
        return experiments.Length == 0 || experiments.Any(recording => recording is null)
            ? throw new ArgumentException("Give at least one recording, and no null.", nameof(experiments))
            : new([.. experiments.SelectMany(recording => recording.Experiments)]);
    }

    /// <summary>Reads a table whose cells are already apart, as a worksheet's are.</summary>
    internal static Recording FromCells(string name, IEnumerable<(int Line, string[] Cells)> rows) =>
        new([TableReader.Read(name, rows.Select(row => RawRow.FromCells(row.Line, row.Cells)), Separator.None)]);

    internal static Recording Of(Experiment experiment) => new([experiment]);

    internal Recording With(RecordingWarning warning) =>
        new([Experiments[0] with { Warnings = [.. Experiments[0].Warnings, warning] }, .. Experiments.Skip(1)]);
}
