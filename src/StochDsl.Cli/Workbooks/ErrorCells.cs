using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace StochDsl.Cli.Workbooks;

/// <summary>The cells of a sheet that hold #N/A or another error. The workbook library reads them as empty, and a row of them would be skipped.</summary>
internal sealed class ErrorCells(ZipArchive workbook, string sheet) : IDisposable
{
    private readonly IEnumerator<(int Line, int Column, string Text)> cells = Read(workbook, sheet).GetEnumerator();
    private bool? more;

    /// <summary>Those of a row, by column from 0. Rows are asked for in order, and the sheet is read only if one is.</summary>
    public IEnumerable<(int Column, string Text)> InRow(int line)
    {
        for (more ??= cells.MoveNext(); more.Value && cells.Current.Line <= line; more = cells.MoveNext())
        {
            if (cells.Current.Line == line)
            {
                yield return (cells.Current.Column, cells.Current.Text);
            }
        }
    }

    public void Dispose() => cells.Dispose();

    private static IEnumerable<(int Line, int Column, string Text)> Read(ZipArchive workbook, string sheet)
    {
        string? id = Elements(workbook, "xl/workbook.xml", "sheet").FirstOrDefault(element => Attribute(element, "name") == sheet) is XElement found ? Attribute(found, "id") : null;
        string? target = Elements(workbook, "xl/_rels/workbook.xml.rels", "Relationship").Where(link => Attribute(link, "Id") == id).Select(link => Attribute(link, "Target")).FirstOrDefault();
        using XmlReader? xml = target is null ? null : Open(workbook, target.StartsWith('/') ? target[1..] : $"xl/{target}");
        for (int line = 0, column = 0; xml?.Read() is true;)
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "row" })
            {
                (line, column) = (int.TryParse(xml.GetAttribute("r"), out int number) ? number : line + 1, 0);
            }
            else if (xml is { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                column = xml.GetAttribute("r") is string place ? place.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (sum, letter) => (26 * sum) + letter - 'A' + 1) : column + 1;
                if (xml.GetAttribute("t") == "e")
                {
                    using XmlReader cell = xml.ReadSubtree();
                    yield return (line, column - 1, XElement.Load(cell).Elements().FirstOrDefault(part => part.Name.LocalName == "v")?.Value is ['#', _, .., '!' or '?'] error ? error : "#N/A");
                }
            }
        }
    }

    private static string? Attribute(XElement element, string name) => element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    private static IEnumerable<XElement> Elements(ZipArchive workbook, string part, string name)
    {
        using XmlReader? xml = Open(workbook, part);
        return xml is null ? [] : XDocument.Load(xml).Descendants().Where(element => element.Name.LocalName == name);
    }

    private static XmlReader? Open(ZipArchive workbook, string part) =>
        workbook.Entries.FirstOrDefault(entry => entry.FullName.Replace('\\', '/').Equals(part, StringComparison.OrdinalIgnoreCase)) is ZipArchiveEntry found
            ? XmlReader.Create(found.Open(), new XmlReaderSettings { CloseInput = true })
            : null;
}
