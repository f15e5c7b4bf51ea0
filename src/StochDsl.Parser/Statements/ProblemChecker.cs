using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Checks the statements of a file, each kind after those that it depends on.</summary>
internal static class ProblemChecker
{
    public static Problem? Check(Block file, Report report, Budget budget)
    {
        if (Outline.Read(file, report) is not Outline outline)
        {
            return null;
        }

        var draft = new Draft(report, budget);
        Declarations.Read(draft, outline);
        int truncate = ReadTruncate(draft, outline.Truncate);
        List<Disturbance> disturbances = Disturbances.Read(draft, outline);
        EquationSystem? model = outline.Model is null ? null : EquationSystem.Read(draft, outline.Model);
        Data? data = outline.Data is null ? null : new DataBlock(draft, outline, disturbances).Read();
        Plant? plant = outline.Plant is null ? null : PlantBlock.Read(draft, outline.Plant);

        var timing = new Timing(draft, model, outline.Data?.Body.Mentions("feedthrough"));
        List<InitialValue> initial = InitialValues.Read(draft, file, inPlant: false, timing.HasInitialValue);
        Quadratic stageCost = Costs.Read(draft, timing, outline.Minimize, draft.Stages);
        Quadratic terminalCost = Costs.Read(draft, timing, outline.Terminal, new Steps(draft.LastStep, draft.LastStep));
        var uncertainty = new Uncertainty(draft, truncate > 0 ? disturbances : [], initial, data is { Automatic: true });
        List<Constraint> constraints = Constraints.Read(draft, timing, uncertainty, file);
        if (report.HasErrors)
        {
            return null;
        }

        Text.Token name = outline.Problem!.Names[0].Name;
        var problem = new Problem(
            name.Text, name.Position, draft.LastStep, truncate, draft.Signals, draft.Params, draft.ParamValues, draft.Requirements, draft.Sources.All,
            disturbances, model?.Equations, data, plant, initial, stageCost, terminalCost, constraints);
        if (report.Try(outline.Horizon!.Position, () => ProblemSize.Check(problem, outline.Horizon.Position)))
        {
            NarrowBands.Warn(problem, draft);
            IdleLimits.Warn(problem, draft, timing, file);
        }

        return problem;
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
