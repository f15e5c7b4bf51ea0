using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the <c>curve</c> settings of a data block.</summary>
internal static class CurveSettings
{
    /// <returns>The signals that have a curve, in their order.</returns>
    public static List<int> Read(Draft draft, Block body, bool automatic)
    {
        SortedSet<int> signals = [];
        foreach (Statement setting in body.All("curve"))
        {
            draft.Report.Try(setting.Position, () => signals.UnionWith(Read(draft, setting, automatic)));
        }

        return [.. signals];
    }

    private static List<int> Read(Draft draft, Statement setting, bool automatic)
    {
        if (!automatic)
        {
            throw new MistakeException(Code.SettingConflict, setting.Position,
                "A curve is learned with the model that is chosen, and 'lag' fixes that model. Remove one.");
        }

        Evaluator evaluator = new(draft, new Scope("'curve'", Allowed.Signals));
        List<int> signals = [];
        foreach (Expression value in setting.Values)
        {
            foreach (Atom atom in evaluator.Targets(value, "curve u"))
            {
                if (atom.Shift != 0 || draft.KindOf(atom) is not (SignalKind.Input or SignalKind.Output))
                {
                    throw new MistakeException(Code.BadTarget, value.Position,
                        $"{draft.Show(atom)} is neither an input nor an output. Name one of those, as in 'curve u'.");
                }

                signals.Add(atom.Signal);
            }
        }

        return signals;
    }
}
