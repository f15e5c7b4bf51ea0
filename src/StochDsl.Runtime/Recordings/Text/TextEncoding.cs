using System.Text;
using System.Text.Unicode;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Tells a file's encoding from its first bytes.</summary>
internal static class TextEncoding
{
    private const int Western = 1252;

    public static Encoding Detect(ReadOnlySpan<byte> head, string file)
    {
        Encoding? marked = head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ when MostlyZero(head, 1) && !MostlyZero(head, 0) => Encoding.Unicode,
            _ when MostlyZero(head, 0) && !MostlyZero(head, 1) => Encoding.BigEndianUnicode,
            _ => null,
        };
        if (marked is not null)
        {
            return marked;
        }

        RefuseBinary(head, file);

        // The head may end inside a character, so it is judged up to its last plain one.
        return Utf8.IsValid(head[..(head.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)]) ? Encoding.UTF8 : CodePage(Western);
    }

    public static bool IsCodePage(Encoding encoding) => encoding.CodePage == Western;

    /// <summary>
    /// How a name would read had it been saved in another code page. A file does not say which it is in,
    /// but the name that is asked for settles it without a guess.
    /// </summary>
    public static IEnumerable<string> Disguises(string name)
    {
        int[] pages = [1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950, 850, 10000];
        return pages.Select(CodePage)
            .Where(page => page.GetString(page.GetBytes(name)) == name)
            .Select(page => CodePage(Western).GetString(page.GetBytes(name)));
    }

    private static Encoding CodePage(int number) => CodePagesEncodingProvider.Instance.GetEncoding(number) ?? Encoding.Latin1;

    private static bool MostlyZero(ReadOnlySpan<byte> head, int parity)
    {
        int pairs = Math.Min(head.Length / 2, 256), zeros = 0;
        for (int i = 0; i < pairs; i++)
        {
            zeros += head[(2 * i) + parity] == 0 ? 1 : 0;
        }

        return zeros > 0.7 * pairs;
    }

    private static void RefuseBinary(ReadOnlySpan<byte> head, string file)
    {
        string? cause = head switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] =>
                "This is a workbook or an archive, not text. Save the table as CSV; only the stochdsl tool reads .xlsx files.",
            [0x1F, 0x8B, ..] => "This file is compressed twice. Unpack it first.",
            _ when head.StartsWith("MATLAB "u8) && head.IndexOf("MAT-file"u8) is > 0 and < 16 =>
                "This is a MAT-file, not text. Save the table as CSV with writematrix or writetable; only the stochdsl tool reads .mat files.",
            _ when head.StartsWith("# Created by Octave"u8) && head.Count("\n# name: "u8) > 1 =>
                "This is Octave's own text format, with one variable below the other. Save them with save -v7, or as one table with csvwrite.",
            _ when head[..Math.Min(head.Length, 512)].TrimEnd((byte)0).Count((byte)0) > 8 => "This is a binary file, not text. Save the table as CSV.",
            _ => null,
        };
        if (cause is not null)
        {
            throw new RecordingException(Fault.NotText, new Place(file), cause);
        }
    }
}
