using System.IO.Compression;
using System.Text;

namespace StochDsl.Cli.Workbooks;

/// <summary>
/// A workbook saved as Strict Open XML. It differs from a usual one in its namespaces, and the workbook library knows only the usual.
/// </summary>
internal static class StrictWorkbook
{
    private const string Strict = "http://purl.oclc.org/ooxml/";

    /// <summary>A part names its namespaces in its first element, and a list of relationships is shorter than this.</summary>
    private const int HeadBytes = 1 << 20;

    public static bool Matches(ZipArchive archive)
    {
        using Stream? part = archive.GetEntry("xl/workbook.xml")?.Open();
        return part is not null && Head(part).Contains($"{Strict}spreadsheetml/main", StringComparison.Ordinal);
    }

    /// <summary>The same workbook with the usual namespaces.</summary>
    public static MemoryStream Convert(ZipArchive archive)
    {
        MemoryStream packed = new();
        using (ZipArchive usual = new(packed, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (ZipArchiveEntry entry in archive.Entries.Where(entry => Path.GetExtension(entry.Name) is ".xml" or ".rels"))
            {
                using Stream source = entry.Open(), target = usual.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                target.Write(Encoding.Latin1.GetBytes(Renamed(Head(source))));
                source.CopyTo(target);
            }
        }

        packed.Position = 0;
        return packed;
    }

    /// <summary>Latin-1 gives each byte back as it was, whatever the part's encoding.</summary>
    private static string Head(Stream part)
    {
        byte[] head = new byte[HeadBytes];
        return Encoding.Latin1.GetString(head, 0, part.ReadAtLeast(head, head.Length, throwOnEndOfStream: false));
    }

    private static string Renamed(string xml) => xml
        .Replace($"{Strict}spreadsheetml/", "http://schemas.openxmlformats.org/spreadsheetml/2006/", StringComparison.Ordinal)
        .Replace($"{Strict}officeDocument/", "http://schemas.openxmlformats.org/officeDocument/2006/", StringComparison.Ordinal);
}
