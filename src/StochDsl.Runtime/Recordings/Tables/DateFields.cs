using System.Runtime.CompilerServices;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>The numbers and the month's name that stand around a clock time, and the date that they make.</summary>
internal struct DateFields
{
    private const int Most = 6;

    /// <summary>For a date without a year. It has 29 February.</summary>
    private const int AnyYear = 2000;

    private static readonly string[][] Months =
    [
        ["january", "januar"], ["february", "februar"], ["march", "märz", "mrz"], ["april"], ["may", "mai"], ["june", "juni"], ["july", "juli"],
        ["august"], ["september"], ["october", "oktober"], ["november"], ["december", "dezember"],
    ];

    private static readonly string[] Weekdays = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

    private Numbers values, lengths;
    private int count, month;
    private bool dotted, countsDays, universal;

    /// <summary>Null if there is anything but a date's parts.</summary>
    public static DateFields? Read(ReadOnlySpan<char> before, ReadOnlySpan<char> after)
    {
        DateFields fields = default;
        return fields.Add(before) && fields.Add(after) ? fields : null;
    }

    public readonly Timestamp? With(double seconds, StampForm form) =>
        month == 0 && count == 0 ? new(default, seconds, form)
        : month == 0 && count == 1 && (countsDays || dotted) && lengths[0] < 8 ? new(default, (values[0] * Timestamp.Day) + seconds, StampForm.Duration)
        : Date(count) is { Exists: true } date ? new(date, seconds, form & StampForm.Zoned)
        : null;

    /// <summary>A date alone, or with a time as file names have it: 2024-05-03_10-00-00 or 20240503-100000.</summary>
    public readonly Timestamp? WithoutClock()
    {
        (int fields, int clock) = (count, month) switch
        {
            (2, 0) when lengths[0] == 8 && lengths[1] is 4 or 6 => (1, values[1] * (lengths[1] == 4 ? 100 : 1)),
            (6, 0) when values[3] < 24 && values[4] < 60 && values[5] < 60 => (3, (values[3] * 10_000) + (values[4] * 100) + values[5]),
            (3, 0) or (2, > 0) => (count, 0),
            _ => (0, 0),
        };
        return Date(fields) is { Exists: true } date && TimeOfDigits(clock) is double seconds ? new(date, seconds, universal ? StampForm.Zoned : StampForm.None) : null;
    }

    /// <summary>The seconds of a time of day that is written as the number HHmmss.</summary>
    public static double? TimeOfDigits(long digits) => digits is >= 0 and < 240_000 && digits / 100 % 100 < 60 && digits % 100 < 60
        ? (digits / 10_000 * Timestamp.Hour) + (digits / 100 % 100 * 60) + (digits % 100)
        : null;

    /// <summary>The date that is written as the number yyyyMMdd.</summary>
    public static WrittenDate DateOfDigits(long digits) => digits is > 19_000_000 and < 22_000_000 ? WrittenDate.Of((int)(digits / 10_000), (int)(digits / 100 % 100), (int)(digits % 100)) : default;

    private static bool Abbreviates(ReadOnlySpan<char> word, string[] names)
    {
        bool found = false;
        foreach (string name in names)
        {
            found |= word.Length >= 3 && name.AsSpan().StartsWith(word, StringComparison.OrdinalIgnoreCase);
        }

        return found;
    }

    private readonly WrittenDate Date(int fields) => (fields, month) switch
    {
        (1, 0) => DateOfDigits(values[0]),
        (2, 0) when lengths[0] <= 2 && lengths[1] <= 2 => WrittenDate.Open(values[0], values[1], AnyYear, dotted),
        (3, 0) when lengths[0] == 4 => WrittenDate.Of(values[0], values[1], values[2]),
        (3, 0) when lengths[0] <= 2 && lengths[1] <= 2 && lengths[2] is 2 or 4 => WrittenDate.Open(values[0], values[1], values[2], dotted),
        (1, > 0) => WrittenDate.Of(AnyYear, month, values[0]),
        (2, > 0) => lengths[0] == 4 ? WrittenDate.Of(values[0], month, values[1]) : WrittenDate.Of(WrittenDate.FullYear(values[1]), month, values[0]),
        _ => default,
    };

    private bool Add(ReadOnlySpan<char> text)
    {
        for (int i = 0; i < text.Length;)
        {
            int start = i, value = 0;
            for (; i < text.Length && i - start < 9 && char.IsAsciiDigit(text[i]); i++)
            {
                value = (10 * value) + text[i] - '0';
            }

            if (i > start)
            {
                if (count == Most)
                {
                    return false;
                }

                (values[count], lengths[count]) = (value, i - start);
                dotted |= count++ == 0 && i < text.Length && text[i] == '.';
                continue;
            }

            while (i < text.Length && char.IsLetter(text[i]))
            {
                i++;
            }

            if (i > start ? !AddWord(text[start..i]) : !(text[i++] is '-' or '/' or '.' or ',' or '_' || char.IsWhiteSpace(text[start])))
            {
                return false;
            }
        }

        return true;
    }

    private bool AddWord(ReadOnlySpan<char> word)
    {
        countsDays |= word is "d" or "day" or "days";
        universal |= word is "Z";
        if (word is "T" or "Z" or "at" or "d" or "day" or "days" or "st" or "nd" or "rd" or "th" or "年" or "月" or "日")
        {
            return true;
        }

        for (int i = 0; i < Months.Length && month == 0; i++)
        {
            if (Abbreviates(word, Months[i]))
            {
                month = i + 1;
                return true;
            }
        }

        return Abbreviates(word, Weekdays);
    }

    [InlineArray(Most)]
    private struct Numbers
    {
        private int first;
    }
}
