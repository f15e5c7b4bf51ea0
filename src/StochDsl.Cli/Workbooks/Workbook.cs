using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Cli.Workbooks;

/// <summary>Reads a recording from an .xlsx file: the first visible sheet that holds rows of numbers.</summary>
internal static class Workbook
{
    /// <summary>Sheets are streamed, but every other part, such as the shared text, is held in memory.</summary>
    private const long HeldBytes = 200_000_000;

    /// <summary>Whether a path names a workbook and not a text file.</summary>
    public static bool Matches(string path) => Path.GetExtension(path).ToUpperInvariant() is ".XLSX" or ".XLSM";

    /// <exception cref="RecordingException">The file is no workbook, or no sheet holds a table of numbers.</exception>
    public static Recording Load(string path)
    {
        // The library asks for a Windows code page even where it needs none.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using FileStream stream = RecordingFile.Open(path), second = RecordingFile.Open(path);
        try
        {
            using var archive = new ZipArchive(second, ZipArchiveMode.Read);
            CheckSize(archive, path);
            using Stream usual = StrictWorkbook.Matches(archive) ? StrictWorkbook.Convert(archive) : stream;
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(usual);
            return FirstTable(reader, archive, path);
        }
        catch (Exception failure) when (failure is not (RecordingException or OutOfMemoryException))
        {
            // A damaged file surfaces as whatever the zip, XML or workbook layer happens to throw.
            throw new RecordingException(Fault.BadWorkbook, new Place(path),
                "This is not a readable .xlsx workbook: it is empty, damaged, protected by a password or of another format. Save it again as .xlsx or CSV.", failure);
        }
    }

    private static void CheckSize(ZipArchive archive, string path)
    {
        var parts = archive.Entries.Where(entry => entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase)).ToList();
        if (parts.Sum(part => part.Length) > Limits.Bytes
            || parts.Exists(part => part.Length > HeldBytes && !part.FullName.Contains("worksheets", StringComparison.OrdinalIgnoreCase)))
        {
            throw new RecordingException(Fault.TooLarge, new Place(path), "The workbook unpacks to more than 2 GB, or its text to more than 200 MB. Save the table as CSV.");
        }
    }

    private static Recording FirstTable(IExcelDataReader reader, ZipArchive archive, string path)
    {
        RecordingException? refusal = null;
        var tables = new List<(string Sheet, Recording Recording)>();
        for (bool more = reader.ResultsCount > 0; more && tables.Count < 2; more = reader.NextResult())
        {
            try
            {
                if (reader.VisibleState is not ("hidden" or "veryhidden"))
                {
                    // Of later sheets, a glance tells whether they hold a table too.
                    tables.Add((reader.Name, Recording.FromCells(path, Rows(reader, archive, path).Take(tables.Count == 0 ? int.MaxValue : Limits.HeadRows))));
                    tables.RemoveAll(table => IsCoverSheet(table.Recording) && reader.ResultsCount > 1);
                }
            }
            catch (RecordingException failure) when (tables.Count > 0 || failure.Id == Fault.Empty.Id() || failure.Id == Fault.NoNumbers.Id())
            {
                refusal = refusal is null || refusal.Id == Fault.Empty.Id() ? failure : refusal;
            }
        }

        return tables switch
        {
            [] => throw (reader.ResultsCount == 1 ? refusal : null) ?? new RecordingException(Fault.NoNumbers, new Place(path),
                "No visible sheet holds two or more columns of numbers. Put one row for each step on the first sheet."),
            [var only] => only.Recording,
            [var first, var second, ..] => first.Recording.With(new RecordingWarning(Fault.OtherSheets, new Place(path),
                $"Sheet {Wording.Quote(first.Sheet)} is read, but {Wording.Quote(second.Sheet)} holds numbers too. To use another sheet, move it to the front or save it as a file of its own.")),
        };
    }

    /// <summary>A list of settings has one column of numbers, and a recording at least an input and an output, or many times.</summary>
    private static bool IsCoverSheet(Recording table) => table.Experiments[0].Columns.Count(column => column.Values is not null) < 2
        && !table.Experiments[0].Columns.Any(column => column.Stamps?.Seconds.Count(double.IsFinite) > 10);

    private static IEnumerable<(int Line, string[] Cells)> Rows(IExcelDataReader reader, ZipArchive archive, string path)
    {
        using ErrorCells errors = new(archive, reader.Name);

        // Formatting can stretch a sheet far beyond its values, so rows are only as wide as the values seen so far.
        for (int line = 1, width = 0; reader.Read(); line++)
        {
            Limits.CheckSize(new Place(path, line), line, Math.Min(reader.FieldCount, Limits.Columns));
            for (int i = width; i < reader.FieldCount; i++)
            {
                width = reader.IsDBNull(i) ? width : i + 1;
            }

            string[] cells = [.. Enumerable.Range(0, width).Select(i => Text(reader.GetValue(i)))];
            foreach ((int column, string error) in cells.Contains("") ? errors.InRow(line).Where(cell => cell.Column >= 0 && cell.Column < width) : [])
            {
                cells[column] = error;
            }

            yield return (line, cells);
        }
    }

    private static string Text(object? value) => value switch
    {
        // A fourth decimal keeps 1.234, which is known to be a fraction here, from looking like thousands.
        double number => number.ToString(CultureInfo.InvariantCulture) is var text && text is [.., '.', _, _, _] ? text + "0" : text,

        // A time of day is kept as a time on the day before the calendar begins.
        DateTime time => time.ToString(time.Year < 1900 ? "HH:mm:ss.fff" : "yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
        TimeSpan span => string.Create(CultureInfo.InvariantCulture, $"{(long)span.TotalHours}:{span:mm\\:ss\\.fff}"),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };
}
