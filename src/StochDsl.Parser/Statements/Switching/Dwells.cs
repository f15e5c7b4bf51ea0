using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads <c>dwell</c>.</summary>
internal static class Dwells
{
    public static List<Dwell> Read(Draft draft, Block file)
    {
        List<Dwell> all = [];
        foreach (Statement statement in file.All("subject").SelectMany(block => block.Body.All("dwell")))
        {
            draft.Report.Try(statement.Position, () =>
            {
                if (statement.StepLoop is Loop overSteps)
                {
                    throw new MistakeException(
                        Code.BadDwell, overSteps.Variable.Position, "A dwell time holds at all steps. Remove the range of k.");
                }

                var outer = new Evaluator(draft, new Scope("'dwell'", Allowed.Signals));
                new Loops(draft, statement).Run(outer, draft.Stages, (evaluator, _) => all.AddRange(Read(evaluator, statement)));
            });
        }

        return all;
    }

    private static List<Dwell> Read(Evaluator evaluator, Statement statement)
    {
        Atom[] inputs = evaluator.Targets(statement.Target!, "dwell on >= 3");
        int steps = evaluator.Whole(statement.Value, "a dwell time in steps", 1, Limits.MaxLag);
        double? at = statement.Values is [_, Expression value]
            ? evaluator.Whole(value, "the value of a dwell time", -Limits.MaxEntries, Limits.MaxEntries)
            : null;
        foreach (Atom input in inputs)
        {
            Signal signal = evaluator.Draft.Signals[input.Signal];
            if (input.Shift != 0 || !signal.IsWhole)
            {
                throw new MistakeException(Code.BadDwell, statement.Target!.Position,
                    $"Only a 'binary' or 'integer' input has a dwell time, and {evaluator.Draft.Show(input)} is none. " +
                    "To time another input, tie it to a switch, as in '0.3*on <= speed <= on', and give that the dwell time.");
            }

            if (signal.IsBinary && at is not (null or 0 or 1))
            {
                throw new MistakeException(Code.BadDwell, statement.Values[1].Position,
                    $"{signal.Name} is binary, so it never has this value. Write 'at 0' or 'at 1'.");
            }
        }

        // Every input stays for one step.
        return steps == 1 ? [] : [.. inputs.Select(input => new Dwell(input.Signal, steps, at))];
    }
}
