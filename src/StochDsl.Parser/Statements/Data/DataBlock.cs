using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the <c>data</c> block, and checks that the signals suit a recording.</summary>
internal sealed class DataBlock(Draft draft, Outline outline, List<Disturbance> disturbances)
{
    private readonly Statement block = outline.Data!;
    private readonly Evaluator evaluator = new(draft, new Scope("a setting of data"));

    public Data Read()
    {
        var settings = new Settings(draft, block.Body);
        double integral = 0;
        bool automatic = !settings.Mentions("lag");
        List<Effect> effects = new Effects(draft, automatic, settings.Mentions("feedthrough")).Read(block.Body);
        int lag = automatic ? Math.Max(ReservedLag(), Effects.LagFor(effects)) : 1;
        settings.Read("lag", setting => lag = evaluator.Whole(setting.Value, "the lag", 1, Limits.MaxLag));
        if (automatic && block.Body.Unread.Count == 0 && block.Body.Statements.Find(setting => setting.Keyword is "measured" or "estimate" or "hankel") is Statement literal)
        {
            draft.Report.Error(Code.MissingStatement, literal.Line.First.Position,
                $"'{literal.Keyword}' belongs to a fit of a declared lag. Add one, such as 'lag 2', or remove it{(literal.Keyword == "measured" ? " and declare what is recorded as 'known'" : "")}.");
        }

        settings.Read("integral", setting => integral = Integral(setting));
        bool measured = settings.Read("measured", CheckMeasured), likelihood = false;
        settings.Read("estimate", setting =>
        {
            likelihood = setting.Option!.Text == "likelihood";
            Estimation.Check(draft, outline.File, setting, measured, disturbances);
        });
        foreach (Statement sensor in outline.File.All("measure"))
        {
            draft.Report.Error(Code.BadSensor, sensor.Position, "A data problem measures all its outputs, and what it learns allows for their noise. Remove this statement.");
        }

        CheckSignals(measured || block.Body.Unread.Count > 0);
        Columns columns = new(
            draft,
            signal => draft.Signals[signal].Kind != SignalKind.Disturbance || measured,
            "an input, an output, or a disturbance that is 'measured'");
        Data data = new(
            LogSettings.Paths(draft, block), lag, automatic, columns.Read(block.Body), Rows: null,
            settings.Has("offset"), measured, likelihood,
            settings.Has("feedthrough"), integral, HankelSettings.Read(evaluator, settings, automatic ? 0 : lag), block.Position);
        settings.Read("adapt", setting => data = data with { Adapt = CheckAdapt(setting, settings) });
        List<int> curves = CurveSettings.Read(draft, block.Body, automatic);
        return LogSettings.Read(data with { Effects = effects, Curves = curves }, settings, columns, evaluator);
    }

    /// <summary>Of an <c>integral</c> statement.</summary>
    public static double Fraction(Evaluator evaluator, Statement setting) => evaluator.Number(setting.Value, "the fraction of integral") switch
    {
        >= 0 and <= 1 and double fraction => fraction,
        double other => throw new MistakeException(Code.BadNumber, setting.Value.Position, $"This is {Wording.Number(other)}, but integral takes a fraction from 0 to 1. Use a value such as 0.1."),
    };

    private static bool CheckAdapt(Statement setting, Settings settings) => !settings.Mentions("hankel")
        ? true
        : throw new MistakeException(Code.SettingConflict, setting.Line.First.Position,
            "'adapt' replaces a fitted model, and 'hankel' keeps the recording's own rows, for which those of service are too poor. " +
            "Remove one.");

    /// <summary>Enough for a dead time as long as the horizon, and for averaging a noisy sensor, as far as the limit on a model's size allows.</summary>
    private int ReservedLag()
    {
        const int least = 40, beyondHorizon = 12, most = 120, mostCoefficients = 900;
        int recorded = Math.Max(1, draft.Signals.Count(signal => signal.Kind is SignalKind.Input or SignalKind.Known or SignalKind.Output));
        return Math.Max(1, Math.Min(Math.Min(Math.Max(least, draft.LastStep + beyondHorizon), most), mostCoefficients / recorded));
    }


    private double Integral(Statement setting) => Fraction(evaluator, setting) is double fraction && outline.File.Mentions("disturbance")
        ? fraction
        : throw new MistakeException(Code.SettingConflict, setting.Position, "integral moves the mean of the disturbance, and the problem has none. Add 'disturbance w ~ residuals', with one component for each output.");

    private void CheckMeasured(Statement setting)
    {
        var named = new HashSet<int>();
        foreach (Expression value in setting.Values)
        {
            foreach (Atom atom in new Evaluator(draft, new Scope("'measured'", Allowed.Signals)).Targets(value, "measured w"))
            {
                named.Add(atom.Shift == 0 && draft.KindOf(atom) == SignalKind.Disturbance
                    ? atom.Signal
                    : throw new MistakeException(Code.BadTarget, value.Position, $"{draft.Show(atom)} is no disturbance. Name only those; inputs and outputs are always recorded."));
            }
        }

        if (draft.SignalsOf(SignalKind.Disturbance).FindAll(signal => !named.Contains(signal)) is { Count: > 0 } others)
        {
            throw new MistakeException(Code.DataSignals, setting.Position, $"Either all disturbances are measured or none, but this leaves out {Wording.List(others.Select(signal => draft.Signals[signal].Name))}. List them all.");
        }
    }

    private void CheckSignals(bool anySize)
    {
        if (draft.Signals.Find(signal => signal.Kind == SignalKind.State) is Signal state)
        {
            draft.Report.Error(Code.DataSignals, state.Position, $"A data problem has no state. Declare {state.BaseName} as an output if it is recorded, or inside plant {{ }} if it is for simulation.");
            return;
        }

        List<int> outputs = draft.SignalsOf(SignalKind.Output), noises = draft.SignalsOf(SignalKind.Disturbance);
        if (!outline.File.Mentions("output"))
        {
            draft.Report.Error(Code.MissingStatement, block.Line.First.Position, "A data problem needs a recorded output. Add 'output y'.");
        }
        else if (!anySize && draft.Names.SignalsComplete && outline.File.Unread.Count == 0 && noises.Count > 0 && noises.Count != outputs.Count)
        {
            draft.Report.Error(Code.DataSignals, draft.Signals[noises[0]].Position,
                $"An estimated disturbance has one component for each output, but there {(outputs.Count == 1 ? "is" : "are")} {Wording.Count(outputs.Count, "output")} and {Wording.Count(noises.Count, "component")}. Change its size, or add 'measured' if it is recorded.");
        }
    }
}
