using System.Globalization;
using System.Text;

namespace StochDsl.Generator.Emit;

/// <summary>Indented C# with line feeds, the same in every culture.</summary>
internal sealed class CodeWriter(CancellationToken cancellation = default)
{
    private const int LineWidth = 120;

    /// <summary>This much arithmetic keeps the compiler busy for about a minute.</summary>
    private const int MostCharacters = 10_000_000;

    private readonly StringBuilder text = new();
    private int depth;
    private bool blockJustOpened;

    /// <summary>For other writers of the same file.</summary>
    public CancellationToken Cancellation => cancellation;

    public static string Number(int value) => value.ToString(CultureInfo.InvariantCulture);

    /// <summary>A literal of type double that gives back exactly this value.</summary>
    public static string Number(double value)
    {
        if (double.IsNaN(value) || double.IsInfinity(value))
        {
            return double.IsNaN(value) ? "double.NaN" : value > 0 ? "double.PositiveInfinity" : "double.NegativeInfinity";
        }

        // The round-trip format of .NET Framework, which Visual Studio's compiler runs on, sometimes loses a digit.
        string shortest = value == 0 ? "0" : value.ToString("R", CultureInfo.InvariantCulture);
        string digits = double.Parse(shortest, CultureInfo.InvariantCulture) == value ? shortest : value.ToString("G17", CultureInfo.InvariantCulture);
        return digits.IndexOfAny(['.', 'E']) < 0 ? digits + ".0" : digits;
    }

    public static string Truth(bool value) => value ? "true" : "false";

    public static string Quote(string value) => "\"" + string.Concat(value.Select(c =>
        c is '"' or '\\' ? "\\" + c
        : char.IsControl(c) || char.IsSurrogate(c) || char.GetUnicodeCategory(c) is UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator or UnicodeCategory.Format
            ? "\\u" + ((int)c).ToString("x4", CultureInfo.InvariantCulture) : c.ToString())) + "\"";

    /// <summary>The user's text on one line, so that it cannot end a comment.</summary>
    public static string Remark(string value) => new([.. value.Select(c => char.IsWhiteSpace(c) || char.IsControl(c) ? ' ' : c)]);

    public void Line(string line)
    {
        cancellation.ThrowIfCancellationRequested();
        text.Append(' ', 4 * depth).Append(line).Append('\n');
        blockJustOpened = false;
        if (text.Length > MostCharacters)
        {
            throw new SourceTooLargeException($"The C# for this problem would be larger than {Number(MostCharacters / 1_000_000)} MB. " +
                "Use smaller or sparser matrices, and declare as const what need not be a param: a product of param matrices is written out entry by entry.");
        }
    }

    /// <summary>An empty line among them is a <see cref="Gap"/>.</summary>
    public void Lines(IEnumerable<string> lines)
    {
        foreach (string line in lines)
        {
            if (line.Length == 0)
            {
                Gap();
            }
            else
            {
                Line(line);
            }
        }
    }

    /// <summary>A blank line, except at the start of a block.</summary>
    public void Gap() => text.Append('\n', blockJustOpened ? 0 : 1);

    public void Summary(string summary)
    {
        Gap();
        Line($"/// <summary>{summary}</summary>");
    }

    public void Block(string header, Action body, string open = "{", string close = "}")
    {
        Line(header);
        Line(open);
        (depth, blockJustOpened) = (depth + 1, true);
        body();
        depth--;
        Line(close);
    }

    /// <summary>Items between a head and a tail, wrapped where the line grows long.</summary>
    public void Wrapped(string head, IEnumerable<string> items, string separator, string tail)
    {
        StringBuilder line = new(head);
        int start = depth;
        string before = "";
        foreach (string item in items)
        {
            if (before.Length > 0 && (4 * depth) + line.Length + item.Length > LineWidth)
            {
                Line(line.Append(before.TrimEnd()).ToString());
                (depth, before) = (start + 1, "");
                line.Clear();
            }

            line.Append(before).Append(item);
            before = separator;
        }

        Line(line.Append(tail).ToString());
        depth = start;
    }

    public override string ToString() => text.ToString();
}
