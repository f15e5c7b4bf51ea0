using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

internal static class SampleTime
{
    public static void Read(Draft draft, Block file)
    {
        draft.MentionsSample = file.Mentions("sample");
        if (file.Single("sample", draft.Report) is Statement statement)
        {
            draft.Report.Try(statement.Position, () => draft.Sample = Read(draft, statement));
        }
    }

    private static Sample Read(Draft draft, Statement statement)
    {
        double time = new Evaluator(draft, new Scope("'sample'")).Number(statement.Value, "the time between steps");
        double unit = statement.Option?.Text switch
        {
            "ms" => 1e-3,
            null or "s" => 1,
            "min" => 60,
            "h" => 3600,
            string other => throw new MistakeException(Code.Syntax, statement.Option.Position, $"'{other}' is no unit of time here. Use ms, s, min or h."),
        };
        return time > 0
            ? new Sample(time, time * unit)
            : throw new MistakeException(Code.BadNumber, statement.Value.Position, $"This is {Wording.Number(time)}, but the time between steps must be positive. Give one such as 0.5.");
    }
}
