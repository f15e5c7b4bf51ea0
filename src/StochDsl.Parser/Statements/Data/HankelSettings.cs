using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads <c>hankel</c> and the settings that go with it.</summary>
internal static class HankelSettings
{
    public static Hankel? Read(Evaluator evaluator, Settings settings, int lag)
    {
        int? segment = null, rank = null;
        Penalty? slack = null, regularize = null;
        void Dependent(string keyword, Action<Statement> read) => settings.Read(keyword, setting =>
        {
            if (!settings.Mentions("hankel"))
            {
                throw new MistakeException(Code.SettingConflict, setting.Line.First.Position, $"'{keyword}' acts on Hankel matrices, which are eliminated by default. Add a setting such as 'hankel 90', or remove it.");
            }

            read(setting);
        });

        Dependent("segment", setting => segment = Math.Min(evaluator.Draft.LastStep, evaluator.Whole(setting.Value, "the length of a segment", 1)));
        Dependent("rank", setting => rank = evaluator.Whole(setting.Value, "the rank", 1));
        Dependent("slack", setting => slack = ReadPenalty(evaluator, setting));
        Dependent("regularize", setting => regularize = ReadPenalty(evaluator, setting));

        Hankel? hankel = null;
        settings.Read("hankel", setting =>
        {
            int rows = evaluator.Whole(setting.Value, "the number of rows", 1);
            int depth = lag + (segment ?? (settings.Mentions("segment") ? 1 : evaluator.Draft.LastStep));
            hankel = rows > depth
                ? new Hankel(rows, segment, rank, slack, regularize)
                : throw new MistakeException(Code.SettingConflict, setting.Value.Position, $"One column of the Hankel matrices already spans {depth} rows, and this gives {rows}. Use several times as many, or a shorter 'segment'.");
        });
        return hankel;
    }

    private static Penalty ReadPenalty(Evaluator evaluator, Statement setting)
    {
        double weight = evaluator.Number(setting.Value, "the weight of a penalty");
        return weight > 0
            ? new Penalty(setting.Option!.Text == "l1" ? Norm.L1 : Norm.L2, weight)
            : throw new MistakeException(Code.BadNumber, setting.Value.Position, $"The weight is {Wording.Number(weight)}, but it must be positive. Raise it, or remove '{setting.Keyword}'.");
    }
}
