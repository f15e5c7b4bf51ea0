using System.Globalization;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>A cell that holds a date, a clock time or both. The framework's parser would guess the order of 01/02 cell by cell, and by the culture.</summary>
/// <param name="Seconds">The time of day less its offset from UTC.</param>
internal readonly record struct Timestamp(WrittenDate Date, double Seconds, StampForm Form)
{
    public const double Hour = 3600, Day = 86_400;

    private const int Longest = 64;

    public static bool IsStamp(string cell) => Parse(cell) is not null;

    public static Timestamp? Parse(ReadOnlySpan<char> cell)
    {
        cell = cell.Trim("[]'");
        if (cell.Length is < 4 or > Longest || !cell.ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        if (ParseBasic(cell) is Timestamp basic)
        {
            return basic;
        }

        int colon = cell.IndexOf(':');
        if (colon < 0)
        {
            return DateFields.Read(cell, []) is { } alone ? alone.WithoutClock() : null;
        }

        int start = cell[..colon].LastIndexOfAnyExceptInRange('0', '9') + 1;
        var rest = cell[start..];
        if (ReadClock(ref rest) is not var (seconds, form))
        {
            return null;
        }

        // A half of the day or a zone shows that the clock has hours.
        form = rest.IsWhiteSpace() ? form : form & ~StampForm.TwoFields;
        if (ReadHalfOfDay(ref rest, seconds) is not double time)
        {
            return null;
        }

        double? offset = ReadZone(ref rest);
        return DateFields.Read(cell[..start], rest)?.With(time - (offset ?? 0), offset is null ? form : form | StampForm.Zoned);
    }

    /// <summary>ISO 8601's basic form, in which the time has no colons: 20240503T143000.5+0200.</summary>
    private static Timestamp? ParseBasic(ReadOnlySpan<char> cell)
    {
        const int DateDigits = 8;
        bool startsWithDigits = cell.IndexOfAnyExceptInRange('0', '9') == DateDigits;
        int mark = startsWithDigits && cell[DateDigits] is ' ' or '_' ? DateDigits : cell.IndexOf('T');
        if (mark < DateDigits)
        {
            return null;
        }

        var rest = cell[(mark + 1)..];
        int before = rest.Length;
        int digits = Digits(ref rest, 6) ?? 0;
        double? clock = (before - rest.Length) switch
        {
            4 => DateFields.TimeOfDigits(100 * digits),
            6 => DateFields.TimeOfDigits(digits) + (Fraction(ref rest, ".,") ?? 0),
            _ => null,
        };
        if (clock is not double seconds)
        {
            return null;
        }

        rest = rest.TrimStart();
        double? offset = ReadZone(ref rest);
        StampForm form = offset is null ? StampForm.None : StampForm.Zoned;
        return rest.IsEmpty ? DateFields.Read(cell[..mark], [])?.With(seconds - (offset ?? 0), form) : null;
    }

    private static (double Seconds, StampForm Form)? ReadClock(ref ReadOnlySpan<char> text)
    {
        if (Digits(ref text, 6) is not int first || !Skip(ref text, ":") || Digits(ref text, 2) is not (int second and < 60))
        {
            return null;
        }

        if (!Skip(ref text, ":"))
        {
            return Fraction(ref text, ".,") is double part
                ? ((60.0 * first) + second + part, first < 60 ? StampForm.WithoutHours : StampForm.Duration)
                : ((Hour * first) + (60 * second), StampForm.TwoFields | (first > 24 ? StampForm.Duration : StampForm.None));
        }

        return Digits(ref text, 2) is int third and <= 60
            ? ((Hour * first) + (60 * second) + third + (Fraction(ref text, ".,:") ?? 0), first > 24 ? StampForm.Duration : StampForm.None)
            : null;
    }

    private static double? ReadHalfOfDay(ref ReadOnlySpan<char> text, double seconds)
    {
        text = text.TrimStart();
        int length = text switch
        {
            ['a' or 'A' or 'p' or 'P', 'm' or 'M', ..] => 2,
            ['a' or 'A' or 'p' or 'P', '.', 'm' or 'M', '.', ..] => 4,
            _ => 0,
        };
        bool afternoon = length > 0 && text[0] is 'p' or 'P';
        text = text[length..].TrimStart();
        return length == 0 ? seconds : seconds < 13 * Hour ? (seconds % (12 * Hour)) + (afternoon ? 12 * Hour : 0) : null;
    }

    /// <summary>The offset from UTC. A zone's abbreviation gives none, since many are used twice over.</summary>
    private static double? ReadZone(ref ReadOnlySpan<char> text)
    {
        int letters = text.IndexOfAnyExceptInRange('A', 'Z') is >= 0 and int end ? end : text.Length;
        double? offset = text[..letters] is "Z" or "UTC" or "GMT" ? 0 : null;
        text = offset is not null || (letters is >= 3 and <= 5 && text[letters - 1] is 'T' or 'Z') ? text[letters..].TrimStart() : text;
        if (text is not ['+' or '-', >= '0' and <= '9', ..])
        {
            return offset;
        }

        int sign = text[0] == '-' ? -1 : 1;
        text = text[1..];
        int hours = Digits(ref text, 2) ?? 0;
        Skip(ref text, ":");
        int minutes = Digits(ref text, 2) ?? 0;

        // The zone's name may follow its offset.
        text = text.ContainsAnyInRange('0', '9') ? text : [];
        return sign * ((Hour * hours) + (60 * minutes));
    }

    private static double? Fraction(ref ReadOnlySpan<char> text, string marks)
    {
        if (text is not [_, >= '0' and <= '9', ..] || !Skip(ref text, marks))
        {
            return null;
        }

        int length = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and int end ? end : text.Length, used = Math.Min(length, 12);
        double fraction = long.Parse(text[..used], CultureInfo.InvariantCulture) / Math.Pow(10, used);
        text = text[length..];
        return fraction;
    }

    private static int? Digits(ref ReadOnlySpan<char> text, int most)
    {
        int length = 0, value = 0;
        for (; length < Math.Min(most, text.Length) && char.IsAsciiDigit(text[length]); length++)
        {
            value = (10 * value) + text[length] - '0';
        }

        text = text[length..];
        return length > 0 ? value : null;
    }

    private static bool Skip(ref ReadOnlySpan<char> text, string marks)
    {
        bool found = text.Length > 0 && marks.Contains(text[0]);
        text = found ? text[1..] : text;
        return found;
    }
}
