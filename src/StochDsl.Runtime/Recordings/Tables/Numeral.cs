using System.Globalization;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Reads a cell as a number, the same in every culture.</summary>
internal static class Numeral
{
    public static bool IsNumber(string cell) => Parse(cell, out _) != Notation.NotANumber;

    /// <summary>Whether a cell is neither a number nor one of the ways to say that a number is missing.</summary>
    public static bool IsWord(string cell) =>
        !IsNumber(cell) && !StartsWithSpreadsheetError(cell)
        && cell.TrimStart('-', '+').ToUpperInvariant() is not ("" or "?" or "NAN" or "NA" or "N/A" or "NULL" or "NONE" or "INF" or "INFINITY");

    /// <summary>Whether text begins as #N/A, #DIV/0! or their translations do, and so is no comment.</summary>
    public static bool StartsWithSpreadsheetError(ReadOnlySpan<char> text)
    {
        int end = text.IndexOfAny(",;\t |");
        var word = end < 0 ? text : text[..end];
        return word is "#N/A" or "#NV" or "#N/D" or "#N/B" || (word is ['#', _, _, .., '!' or '?'] && char.IsUpper(word[1]) && char.IsUpper(word[2]));
    }

    /// <summary>The plain form of a full-width character, as East Asian keyboards type them.</summary>
    public static char Narrow(char c) => c is >= '\uFF01' and <= '\uFF5E' ? (char)(c - 0xFEE0) : c;

    public static Notation Parse(string cell, out double value)
    {
        var notation = Plain(cell, out value);
        if (notation == Notation.NotANumber && cell.Length is > 0 and < 64)
        {
            notation = Dressed(cell, out value);
        }

        value = notation == Notation.NotANumber || !(Math.Abs(value) <= Limits.Magnitude) ? double.NaN : value;
        return double.IsNaN(value) ? Notation.NotANumber : notation;
    }

    private static Notation Plain(string cell, out double value)
    {
        int mark = cell.AsSpan().IndexOfAny('.', ',');
        bool comma = mark >= 0 && cell[mark] == ',';
        value = double.NaN;

        // The framework forgives trailing NULs, which are what a power cut leaves in the middle of a number.
        if (cell is [] or [.., ',' or '\0'] || !double.TryParse(comma ? cell.Replace(',', '.') : cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return Notation.NotANumber;
        }

        bool grouped = mark > 0 && cell.Length == mark + 4 && IsDigits(cell.AsSpan(mark + 1)) && IsLeadingGroup(cell.AsSpan(0, mark));
        return mark < 0 ? Notation.Whole
            : comma ? (grouped ? Notation.CommaOrThousands : Notation.Comma)
            : grouped ? Notation.PointOrThousands : Notation.Point;
    }

    /// <summary>Switches, typographic and accountants' signs, Fortran's exponents and thousands separators.</summary>
    private static Notation Dressed(string cell, out double value)
    {
        bool on = cell.Equals("true", StringComparison.OrdinalIgnoreCase);
        value = on ? 1 : 0;
        if (!cell.Any(char.IsDigit))
        {
            return on || cell.Equals("false", StringComparison.OrdinalIgnoreCase) ? Notation.Whole : Notation.NotANumber;
        }

        string text = string.Concat(cell.Select(c => c switch
        {
            '\u2212' or '\u2013' => '-',
            '\u00A0' or '\u202F' or '\u2009' or '\'' or '\u2019' => ' ',
            _ => Narrow(c),
        }));
        text = text switch
        {
            ['(', >= '0' and <= '9', .., ')'] => "-" + text[1..^1],
            [>= '0' and <= '9', .., '-'] => "-" + text[..^1],
            [.., 'D' or 'd', '+' or '-', _, _] => text[..^4] + "e" + text[^3..],
            _ => text,
        };
        var notation = Plain(text, out value);
        return notation == Notation.NotANumber ? Grouped(text, out value) : notation;
    }

    private static Notation Grouped(string text, out double value)
    {
        value = double.NaN;
        int first = text.AsSpan().IndexOfAny('.', ',', ' ');
        if (first < 0 || !IsLeadingGroup(text.AsSpan(0, first)))
        {
            return Notation.NotANumber;
        }

        char group = text[first];
        int end = first;
        while (end + 4 <= text.Length && text[end] == group && IsDigits(text.AsSpan(end + 1, 3)))
        {
            end += 4;
        }

        if (end == first || (end < text.Length && (text[end] == group || text[end] is not ('.' or ','))))
        {
            return Notation.NotANumber;
        }

        return Plain(text[..end].Replace(group.ToString(), "", StringComparison.Ordinal) + text[end..], out value);
    }

    private static bool IsLeadingGroup(ReadOnlySpan<char> text)
    {
        text = text.TrimStart("+-");
        return text.Length is >= 1 and <= 3 && text[0] != '0' && IsDigits(text);
    }

    private static bool IsDigits(ReadOnlySpan<char> text) => !text.ContainsAnyExceptInRange('0', '9');
}
