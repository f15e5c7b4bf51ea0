using StochDsl.Runtime;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Cli.MatFiles;

/// <summary>Reads a recording from a MAT-file up to version 7: the vectors and matrices that have one length.</summary>
internal static class MatFile
{
    public const int MostVariables = 100_000;

    private const string Remedy = "Save plain vectors or one matrix, as in u = T.u; y = T.y; save log.mat u y -v7, or write a table with writetable.";

    public static bool Matches(string path) => Path.GetExtension(path).Equals(".mat", StringComparison.OrdinalIgnoreCase);

    /// <exception cref="RecordingException">The file is damaged, of version 7.3, or holds no arrays of numbers.</exception>
    public static Recording Load(string path)
    {
        using FileStream stream = RecordingFile.Open(path);
        return Load(stream, path);
    }

    /// <inheritdoc cref="Load(string)"/>
    public static Recording Load(Stream stream, string path)
    {
        try
        {
            byte[] head = new byte[Level5.HeaderBytes];
            head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
            Limits.CheckBytes(path, stream.Length);
            stream.Position = 0;
            if (Level5.Matches(head) ? Level5.IsHdf5(head) : head.AsSpan().StartsWith([(byte)0x89, (byte)'H', (byte)'D', (byte)'F']))
            {
                throw new RecordingException(Fault.BadContainer, new Place(path),
                    "This MAT-file is of version 7.3, which is HDF5 and is not read. In MATLAB, load it and save it again with save log.mat u y -v7, or write a table with writetable.");
            }

            // save -ascii writes text under the same extension.
            return Level5.Matches(head) ? Table(path, Level5.Read(stream, head, path))
                : Level4.Matches(head) ? Table(path, Level4.Read(stream, head, path))
                : head.AsSpan().StartsWith("MATLAB "u8) ? throw new InvalidDataException() : Recording.Load(stream, path);
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException or NotSupportedException)
        {
            throw new RecordingException(Fault.BadContainer, new Place(path), "The MAT-file is damaged or cut off. Copy or save it again.", failure);
        }
    }

    /// <summary>
    /// Simulink's "structure with time" has the times of its signals in the field <c>time</c>, and each structure may have others.
    /// </summary>
    private static int? TimeOf(string name, string[] names)
    {
        for (int dot = name.LastIndexOf('.'); dot > 0; dot = name.LastIndexOf('.', dot - 1))
        {
            if (Array.IndexOf(names, $"{name[..dot]}.time") is >= 0 and int column)
            {
                return column;
            }
        }

        return null;
    }

    private static Recording Table(string path, List<Variable> variables)
    {
        Limits.CheckSize(new Place(path), rows: 1, variables.Count > MostVariables ? variables.Count : 1);
        List<Variable> named = variables.FindAll(variable => variable.Name.Length > 0), arrays = named.FindAll(variable => variable is { Values.Length: > 1 });
        if (arrays.Count == 0)
        {
            throw new RecordingException(Fault.NoNumbers, new Place(path),
                $"The MAT-file holds no vector or matrix of real numbers{(named.Count > 0 ? $", only {List([.. named.Select(variable => variable.Name)])}" : "")}. Tables, timeseries and other objects are not read. {Remedy}");
        }

        // A simulation often has one more state than inputs.
        static bool Fits(Variable variable, int length) => variable.Length == length || (variable.Length == length - 1 && length > 10);
        ILookup<int, Variable> byLength = arrays.ToLookup(variable => variable.Length);
        long Width(int length) => byLength[length].Concat(byLength[length - 1]).Where(variable => Fits(variable, length)).Sum(variable => (long)variable.Signals);
        int rows = byLength.Select(alike => alike.Key).MaxBy(length => (Width(length) > 1, Width(length) * length));
        Limits.CheckSize(new Place(path), rows, (int)Math.Min(Width(rows), int.MaxValue));

        // Matrices come first, so that positions count their columns.
        (Variable Variable, int Signal)[] columns = [.. from variable in arrays where Fits(variable, rows) orderby variable.Signals == 1 from signal in Enumerable.Range(0, variable.Signals) select (variable, signal)];
        string[] names = [.. columns.Select(column => column.Variable.Signals == 1 ? column.Variable.Name : $"{column.Variable.Name}[{column.Signal + 1}]")];
        string[] others = [.. named.Where(variable => variable.Values is not { Length: > 1 } || !Fits(variable, rows)).Select(variable => variable.Name)];
        double[] Values(Variable variable, int signal) => [.. Enumerable.Range(0, rows).Select(step => step < variable.Length ? variable.At(step, signal) : double.NaN)];

        // The fields of one struct go by their own names too.
        string[] fields = Array.ConvertAll(names, name => name[(name.LastIndexOf('.') + 1)..]);
        bool distinct = fields.Distinct().Count() == fields.Length;
        IEnumerable<Column> cells = columns.Select((column, i) =>
            Column.Copy(Values(column.Variable, column.Signal)) with { TimedBy = TimeOf(names[i], names) });
        return Recording.Of(new Experiment(path, rows, [.. cells])
        {
            Header = new Header(distinct ? fields : names)
            {
                Alternatives = [names],
                Omitted = others.Length == 0 ? null : $"Left out, as they are not arrays of {rows} real numbers: {List(others)}. {Remedy}",
            },
        });
    }
}
