using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Checks the statements of a file, each kind after those that it depends on.</summary>
internal static class ProblemChecker
{
    public static Problem? Check(Block file, Draft draft)
    {
        Report report = draft.Report;
        if (Outline.Read(file, report) is not Outline outline)
        {
            return null;
        }

        draft.Known.Starts.Statements = file.All("initial");
        Declarations.Read(draft, outline);
        int truncate = ReadTruncate(draft, outline.Truncate);
        List<Disturbance> disturbances = Disturbances.Read(draft, outline);
        SampleTime.Read(draft, file);
        ModelBlock? model = ModelBlock.Read(draft, outline, disturbances);
        Data? data = outline.Data is null ? null : new DataBlock(draft, outline, disturbances).Read();
        Data? fit = outline.Fit is null || model is null ? null : FitBlock.Read(draft, outline.Fit, model);
        var timing = new Timing(draft, model?.System, outline.Data?.Body.Mentions("feedthrough"));
        List<InitialValue> initial = InitialValues.Read(draft, file, inPlant: false, timing.HasInitialValue);
        Quadratic stageCost = Costs.Read(draft, timing, outline.Minimize, draft.Stages);
        Quadratic terminalCost = Costs.Read(draft, timing, outline.Terminal, new Steps(draft.LastStep, draft.LastStep));
        CheckLqr(report, outline, stageCost, terminalCost);
        var uncertainty = new Uncertainty(draft, truncate > 0 ? disturbances : [], initial, data is { Automatic: true });
        List<Constraint> constraints = Constraints.Read(draft, timing, uncertainty, file);
        constraints.AddRange(Constraints.OfBinaries(draft));
        List<Hold> holds = Holds.Read(draft, file);
        List<EitherOr> eitherOrs = EitherOrs.Read(draft, timing, file);
        List<Dwell> dwells = Dwells.Read(draft, file);
        List<Total> totals = Totals.Read(draft, timing, terminalCost, constraints);

        // The plant's states come last among the signals, after the hidden ones of all the above.
        Plant? plant = outline.Plant is null ? null : PlantBlock.Read(draft, outline.Plant);
        if (report.HasErrors)
        {
            return null;
        }

        Text.Token name = outline.Problem!.Names[0].Name;
        var problem = new Problem(
            name.Text, name.Position, draft.LastStep, truncate, draft.Signals, draft.Params, draft.ParamValues, draft.Requirements, draft.Sources.All,
            disturbances, model?.System.Equations, data, plant, initial, stageCost, terminalCost, constraints)
        {
            Sample = draft.Sample,
            Sensors = model?.Sensors,
            Integral = model?.Integral,
            Holds = holds,
            EitherOrs = eitherOrs,
            Dwells = dwells,
            Totals = totals,
            Fit = fit,
            Unknowns = draft.Unknowns,
            KnownFactors = draft.Known.All,
            Flow = model?.System.Flow,
        };
        NonlinearChecks.RefuseSwitches(problem, report, model?.System.FirstCurved);
        if (report.Try(outline.Horizon!.Position, () => ProblemSize.Check(problem, outline.Horizon.Position)))
        {
            NarrowBands.Warn(problem, draft);
            IdleLimits.Warn(problem, draft, timing, file);
            SwitchLimits.Check(problem, draft);
        }

        return problem;
    }

    private static void CheckLqr(Report report, Outline outline, Quadratic stageCost, Quadratic terminalCost)
    {
        if (terminalCost.Lqr > 0 && stageCost.Products.Count == 0 && !report.HasErrors)
        {
            report.Error(Code.MissingStatement, outline.Terminal!.Position, "lqr continues the quadratic cost of the steps, and there is none. Add one, such as 'minimize y^2 + 0.1*u^2'.");
        }
        else if (terminalCost.Lqr > 0 && stageCost.Kinks is [Kink kink, ..])
        {
            report.Warn(Code.KinksBeyondHorizon, kink.Position, "lqr continues only the quadratic part of the cost, so this term ends with the horizon. Lengthen the horizon until it no longer matters, or use a square.");
        }
    }

    private static int ReadTruncate(Draft draft, Statement? statement)
    {
        int steps = draft.LastStep;
        if (statement is not null)
        {
            draft.Report.Try(statement.Position, () => steps = Math.Min(steps, new Evaluator(draft, new Scope("truncate")).Whole(statement.Value, "the number of random steps", 0)));
        }

        return steps;
    }
}
