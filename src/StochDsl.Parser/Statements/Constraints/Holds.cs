using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads <c>hold</c>.</summary>
internal static class Holds
{
    public static List<Hold> Read(Draft draft, Block file)
    {
        List<Hold> all = [];
        foreach (Statement statement in file.All("subject").SelectMany(block => block.Body.All("hold")))
        {
            draft.Report.Try(statement.Position, () => new Loops(draft, statement).Run(
                new Evaluator(draft, new Scope("'hold'", Allowed.Signals)), draft.Stages with { First = 1 }, (evaluator, runs) => all.AddRange(Read(evaluator, statement, runs))));
        }

        return all;
    }

    private static List<Hold> Read(Evaluator evaluator, Statement statement, List<Steps> runs)
    {
        Draft draft = evaluator.Draft;
        if (runs.Exists(steps => steps.First == 0 || steps.Last == draft.LastStep))
        {
            throw new MistakeException(Code.OutsideHorizon, statement.StepLoop!.Values.Position, runs[0].First == 0
                ? "An input that is held at step 0 could never move. Begin the range at 1 or later."
                : "Step N has no input to hold. End the range at N-1.");
        }

        List<Hold> holds = [];
        foreach (Expression value in statement.Values)
        {
            foreach (Atom atom in evaluator.Targets(value, "hold u for k in 3..N-1"))
            {
                draft.Budget.Spend(runs.Count);
                holds.AddRange(atom.Shift == 0 && draft.KindOf(atom) == SignalKind.Input
                    ? runs.Where(steps => steps.First <= steps.Last).Select(steps => new Hold(atom.Signal, steps.First, steps.Last))
                    : throw new MistakeException(Code.BadTarget, value.Position, $"Only an input can be held, and {draft.Show(atom)} is none. To keep another signal steady, bound it or weigh its change."));
            }
        }

        return holds;
    }
}
