using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>The settings for what a log does not tell of itself: which column is the time, and which numbers are no readings.</summary>
internal static class LogSettings
{
    public static Data Read(Data data, Settings settings, Columns columns, Evaluator evaluator)
    {
        settings.Read("time", setting => data = setting.Value is Leaf { Token: { Kind: TokenKind.Name, Text: "none" } }
            ? data with { IgnoresTime = true }
            : data with { Time = Time(columns.Places(setting.Value).ToList(), data, setting.Value.Position) });
        settings.Read("missing", setting => data = data with { Missing = [.. setting.Values.SelectMany(value => Codes(evaluator, value))] });
        return data;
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
