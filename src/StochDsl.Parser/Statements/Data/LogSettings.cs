using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>
/// The settings that say how to read a log: its files and rows, which column is the time, and which numbers are no readings.
/// </summary>
internal static class LogSettings
{
    public static Data Read(Data data, Settings settings, Columns columns, Evaluator evaluator)
    {
        settings.Read("rows", setting => data = data with { Rows = Rows(evaluator, setting.Value) });
        settings.Read("time", setting => data = WithTime(data, setting, columns));
        settings.Read("missing", setting => data = data with { Missing = [.. setting.Values.SelectMany(value => Codes(evaluator, value))] });
        return data;
    }

    public static List<string> Paths(Draft draft, Statement block)
    {
        foreach (Leaf empty in block.Values.Cast<Leaf>()
            .Where(path => string.IsNullOrWhiteSpace(path.Unquoted) || path.Unquoted.Any(char.IsControl)))
        {
            draft.Report.Error(Code.Syntax, empty.Position, "This is no file name. Name the recording, or leave out the quotes.");
        }

        return [.. block.Values.Cast<Leaf>().Select(path => path.Unquoted)];
    }

    private static Data WithTime(Data data, Statement setting, Columns columns)
    {
        if (setting.Values is [Leaf { Token: { Kind: TokenKind.Name, Text: "none" } }])
        {
            return setting.Option is null
                ? data with { IgnoresTime = true }
                : throw new MistakeException(Code.Syntax, setting.Option.Position,
                    "'time none' reads no times, so they have no format. Keep either 'none' or this.");
        }

        return data with
        {
            Time = setting.Values is [Expression place] ? Time(columns.Places(place).ToList(), data, place.Position) : null,
            TimeFormat = setting.Option is Token word ? FormatOf(word) : DeclaredTime.Automatic,
        };
    }

    private static DeclaredTime FormatOf(Token word) => word.Text.Trim('"', '\'').ToLowerInvariant() switch
    {
        "ns" => DeclaredTime.Nanoseconds,
        "us" => DeclaredTime.Microseconds,
        "ms" => DeclaredTime.Milliseconds,
        "s" or "seconds" => DeclaredTime.Seconds,
        "min" or "minutes" => DeclaredTime.Minutes,
        "h" or "hours" => DeclaredTime.Hours,
        "d" or "days" => DeclaredTime.Days,
        "mm:ss" => DeclaredTime.MinutesAndSeconds,
        "hh:mm" => DeclaredTime.HoursAndMinutes,
        "dd/mm" => DeclaredTime.DayFirst,
        "mm/dd" => DeclaredTime.MonthFirst,
        _ => throw new MistakeException(Code.Syntax, word.Position,
            "This is no format of time. Use ns, us, ms, s, min, h or days for numbers, mm:ss or hh:mm for stamps, " +
                "and dd/mm or mm/dd for dates."),
    };

    private static (int, int) Rows(Evaluator evaluator, Expression value)
    {
        if (value is not Chain { Precedence: Precedence.Range } range)
        {
            throw new MistakeException(Code.BadNumber, value.Position, "Rows are given as a range. Write it as in 'rows 100..900'.");
        }

        (double from, double to) = evaluator.Ends(range);
        int first = Numbers.Whole(from, range.First.Position, "the first row", 1);
        return (first, Numbers.Whole(to, range.Links[0].End, "the last row", first));
    }

    private static Column Time(List<Column> places, Data data, Position position) =>
        places is not [Column time] ? throw new MistakeException(Code.BadColumn, position, "The time stands in one column. Name it; a date beside a time of day is found with it.")
        : data.Columns.Any(column => column.Header == time.Header && column.Number == time.Number)
            ? throw new MistakeException(Code.BadColumn, position, "A signal is read from this column too. Give the time its own.")
        : time;

    private static IEnumerable<double> Codes(Evaluator evaluator, Expression value) =>
        value is Leaf { Token.Kind: TokenKind.Quoted } ? throw new MistakeException(Code.BadNumber, value.Position, "Text is a missing reading anyway. Give the number that stands for one, as in 'missing -9999'.")
        : value is MatrixLiteral list ? list.Children.SelectMany(entry => Codes(evaluator, entry))
        : [evaluator.Number(value, "the code for a missing reading")];
}
