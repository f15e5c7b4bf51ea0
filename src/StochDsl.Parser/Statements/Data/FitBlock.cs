using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>
/// Reads a <c>data</c> block that stands beside a model. Its recording has the inputs, the known signals and the measured ones.
/// </summary>
internal static class FitBlock
{
    private static readonly string[] Allowed = ["column", "rows", "time", "missing", "adapt"];

    public static Data Read(Draft draft, Statement block, ModelBlock model)
    {
        foreach (Statement other in block.Body.Statements.Where(setting => !Allowed.Contains(setting.Keyword)))
        {
            string remedy = other.Keyword switch
            {
                "" => "Say it in the equations, or in the prior of an unknown",
                "integral" => "Move it into the model",
                _ => "Remove it",
            };
            draft.Report.Error(Code.SettingConflict, other.Line.First.Position,
                $"This shapes a model that is learned from data alone, and here the equations are written. {remedy}.");
        }

        HashSet<int> measured =
        [
            .. model.Sensors?.Select(sensor => sensor.Atom.Signal)
                ?? Enumerable.Range(0, draft.Signals.Count)
                    .Where(signal => !draft.Signals[signal].IsHidden && model.System.HasNext(signal)),
        ];
        if (measured.Count == 0 && model.Sensors is null)
        {
            draft.Report.Error(Code.DataSignals, block.Line.First.Position,
                "Nothing is measured, so there is nothing to fit the unknowns to. Add 'measure'.");
        }

        Settings settings = new(draft, block.Body);
        Evaluator evaluator = new(draft, new Scope("a setting of data"));
        Columns columns = new(
            draft,
            signal => measured.Contains(signal) || draft.Signals[signal].Kind is SignalKind.Input or SignalKind.Known,
            "an input, a known signal or a measured one");
        Data data = new(
            LogSettings.Paths(draft, block), Lag: 1, Automatic: false, columns.Read(block.Body), Rows: null, Offset: false, Measured: false,
            Likelihood: false, Feedthrough: false, Integral: 0, Hankel: null, block.Position);
        return LogSettings.Read(data with { Adapt = settings.Has("adapt") }, settings, columns, evaluator);
    }
}
