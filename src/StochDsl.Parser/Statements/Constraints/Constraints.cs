using System.Text;
using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>Runs the loops of each constraint. The loop over k is not unrolled: it gives the steps.</summary>
internal sealed class Constraints(ConstraintReader reader, Statement statement)
{
    private readonly List<Constraint> found = [];

    public static List<Constraint> Read(Draft draft, Timing timing, Uncertainty uncertainty, Block file)
    {
        var all = new List<Constraint>();
        var evaluator = new Evaluator(draft, new Scope("a constraint", Allowed.Varying | Allowed.Signals | Allowed.Means));
        foreach (Statement statement in file.All("subject").SelectMany(block => block.Body.Statements))
        {
            draft.Report.Try(statement.Position, () =>
            {
                CheckVariables(draft, statement.Loops);
                var loops = new Constraints(new ConstraintReader(draft, timing, uncertainty, statement), statement);
                loops.Run(evaluator, 0, [draft.Stages]);
                all.AddRange(loops.found);
                if (loops.found.Count == 0)
                {
                    draft.Report.Warn(Code.IdleConstraint, statement.Position, "This constraint has no effect, as its range is empty or its bounds are infinite. Correct it or remove it.");
                }
            });
        }

        return all;
    }

    private static void CheckVariables(Draft draft, Loop[] loops)
    {
        if (loops.Length > Limits.MaxNesting)
        {
            throw new MistakeException(Code.NestedTooDeeply, loops[Limits.MaxNesting].Variable.Position, $"Loops are nested more than {Limits.MaxNesting} deep. Bound a vector instead.");
        }

        var seen = new HashSet<string>();
        foreach (Token variable in loops.Select(loop => loop.Variable))
        {
            if (!seen.Add(variable.Text))
            {
                throw new MistakeException(Code.DuplicateName, variable.Position, $"Two loops use '{variable.Text}'. Rename or remove one.");
            }

            if (variable.Text != "k")
            {
                draft.Names.CheckFree(variable);
            }
        }
    }

    private static double[] Values(Evaluator evaluator, Loop loop)
    {
        // A range such as i+1..n is rightly empty for the last i.
        if (loop.Values is Chain { Precedence: Precedence.Range } range && evaluator.Ends(range) is var (first, last) && last < first)
        {
            return [];
        }

        Matrix values = evaluator.Within("the range of a loop").Evaluate(loop.Values);
        evaluator.Budget.Spend(values.Count);
        return Array.ConvertAll(values.Entries, entry => entry.Constant.Value);
    }

    /// <summary>The listed steps as unbroken runs.</summary>
    private static List<Steps> Runs(Draft draft, double[] values, Position position)
    {
        var runs = new List<Steps>();
        Array.Sort(values);
        foreach (double value in draft.Horizon is null ? throw MistakeException.Consequence() : values)
        {
            if (value < 0 || value > draft.LastStep || value % 1 != 0)
            {
                throw new MistakeException(Code.OutsideHorizon, position, $"There is no step {Wording.Number(value)}. Use whole numbers in 0..N, where N is {draft.LastStep}.");
            }

            if (runs.Count > 0 && value <= runs[^1].Last + 1)
            {
                runs[^1] = runs[^1] with { Last = (int)value };
            }
            else
            {
                runs.Add(new Steps((int)value, (int)value));
            }
        }

        return runs;
    }

    private void Run(Evaluator evaluator, int depth, List<Steps> runs)
    {
        if (depth == statement.Loops.Length)
        {
            string text = Text(evaluator);
            found.AddRange(runs.Select(steps => reader.Read(evaluator, steps, text)).Where(constraint => constraint.Bounds.Count > 0));
            return;
        }

        Loop loop = statement.Loops[depth];
        double[] values = Values(evaluator, loop);
        if (loop.Variable.Text == "k")
        {
            Run(evaluator, depth + 1, Runs(evaluator.Draft, values, loop.Values.Position));
            return;
        }

        foreach (double value in values)
        {
            Run(evaluator.Bind(loop.Variable.Text, value), depth + 1, runs);
        }
    }

    private string Text(Evaluator evaluator)
    {
        evaluator.Budget.Spend(8 + (statement.Position.Length / 8.0));
        var text = new StringBuilder();
        int skipTo = 0;
        foreach (Token token in statement.Line.Tokens.Where(token => token.Position.Offset >= skipTo))
        {
            text.Append(token.Spaced && text.Length > 0 ? " " : "").Append(token.Text);
            if (token.Text != "k" && Array.Find(statement.Loops, loop => ReferenceEquals(loop.Variable, token)) is Loop loop)
            {
                text.Append(" = ").Append(Wording.Number(evaluator.Scope.Find(token.Text)![0, 0].Constant.Value));
                skipTo = loop.Values.Position.Offset + loop.Values.Position.Length;
            }
        }

        return text.ToString();
    }
}
