using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>The settings of a <c>data</c> block that may each stand once.</summary>
internal sealed class Settings(Draft draft, Block body)
{
    public bool Has(string keyword) => body.Single(keyword, draft.Report) is not null;

    public bool Mentions(string keyword) => body.Mentions(keyword);

    /// <summary>Checks a setting if it is there, and tells whether it is.</summary>
    public bool Read(string keyword, Action<Statement> read)
    {
        if (body.Single(keyword, draft.Report) is not Statement setting)
        {
            return false;
        }

        draft.Report.Try(setting.Position, () => read(setting));
        return true;
    }
}
