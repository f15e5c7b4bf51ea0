using System.IO.Compression;
using System.Xml.Linq;

namespace StochDsl.Cli.Tests.Workbooks;

/// <summary>A temporary .xlsx file with the fewest parts that make one.</summary>
internal sealed class WorkbookFile : IDisposable
{
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private static readonly XNamespace Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private static readonly XNamespace Package = "http://schemas.openxmlformats.org/package/2006/relationships";

    /// <summary>Cells are numbers, dates, text or null; text that starts with # is an error value. A sheet named Hidden is hidden.</summary>
    public WorkbookFile(params (string Name, object?[][] Rows)[] sheets)
    {
        using var archive = ZipFile.Open(Path, ZipArchiveMode.Create);
        void Write(string part, XElement root)
        {
            using var stream = archive.CreateEntry(part).Open();
            root.Save(stream);
        }

        Write("xl/workbook.xml", new(Main + "workbook", new XElement(Main + "sheets", sheets.Select((sheet, i) => new XElement(Main + "sheet",
            new XAttribute("name", sheet.Name), new XAttribute("sheetId", i + 1), new XAttribute(XName.Get("id", Relations), $"r{i}"),
            new XAttribute("state", sheet.Name == "Hidden" ? "hidden" : "visible"))))));
        Write("xl/_rels/workbook.xml.rels", new(Package + "Relationships", sheets.Select((_, i) => new XElement(Package + "Relationship",
            new XAttribute("Id", $"r{i}"), new XAttribute("Type", Relations + "/worksheet"), new XAttribute("Target", $"worksheets/sheet{i}.xml")))));
        Write("xl/styles.xml", new(Main + "styleSheet", new XElement(Main + "cellXfs",
            new XElement(Main + "xf", new XAttribute("numFmtId", 0)), new XElement(Main + "xf", new XAttribute("numFmtId", 22), new XAttribute("applyNumberFormat", 1)))));
        foreach (var (i, sheet) in sheets.Index())
        {
            Write($"xl/worksheets/sheet{i}.xml", new(Main + "worksheet", new XElement(Main + "sheetData", sheet.Rows.Select((row, r) =>
                new XElement(Main + "row", new XAttribute("r", r + 1), row.Select((value, c) => Cell($"{(char)('A' + c)}{r + 1}", value)))))));
        }
    }

    public string Path { get; } = System.IO.Path.Combine(System.IO.Path.GetTempPath(), $"{Guid.NewGuid()}.xlsx");

    /// <summary>Gives it the namespaces of Strict Open XML, in which a date is a cell of its own type.</summary>
    public void MakeStrict()
    {
        using var archive = ZipFile.Open(Path, ZipArchiveMode.Update);
        foreach (ZipArchiveEntry entry in archive.Entries)
        {
            using Stream part = entry.Open();
            XElement root = XElement.Load(part);
            foreach (XElement date in root.Descendants(Main + "c").Where(cell => cell.Attribute("s") is not null))
            {
                date.SetAttributeValue("t", "d");
                date.SetElementValue(Main + "v", $"{DateTime.FromOADate((double)date.Element(Main + "v")!):s}");
            }

            part.SetLength(0);
            part.Write(System.Text.Encoding.UTF8.GetBytes(root.ToString()
                .Replace(Main.NamespaceName, "http://purl.oclc.org/ooxml/spreadsheetml/main", StringComparison.Ordinal)
                .Replace(Relations, "http://purl.oclc.org/ooxml/officeDocument/relationships", StringComparison.Ordinal)));
        }
    }

    public void Dispose() => File.Delete(Path);

    private static XElement Cell(string place, object? value) => new(Main + "c", new XAttribute("r", place), value switch
    {
        null => [],
        string and ['#', ..] => [new XAttribute("t", "e"), new XElement(Main + "v", value)],
        string => [new XAttribute("t", "inlineStr"), new XElement(Main + "is", new XElement(Main + "t", value))],
        DateTime time => [new XAttribute("s", 1), new XElement(Main + "v", time.ToOADate())],
        _ => (XObject[])[new XElement(Main + "v", value)],
    });
}
