using System.Text;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

internal static class Constraints
{
    public static List<Constraint> Read(Draft draft, Timing timing, Uncertainty uncertainty, Block file)
    {
        var all = new List<Constraint>();
        var outer = new Evaluator(draft, new Scope("a constraint", Allowed.Varying | Allowed.Signals | Allowed.Means | Allowed.Totals)
        {
            InConstraint = true,
        });
        foreach (Statement statement in file.All("subject").SelectMany(block => block.Body.All("")).Where(line => line.Values.Length == 1))
        {
            draft.Report.Try(statement.Position, () =>
            {
                var loops = new Loops(draft, statement);
                var reader = new ConstraintReader(draft, timing, uncertainty, statement);
                List<Constraint> found = [];
                loops.Run(outer, Totals.StepsOf(draft, statement), (evaluator, runs) =>
                {
                    string text = Text(evaluator, statement);
                    found.AddRange(runs.Select(steps => reader.Read(evaluator, steps, text)).Where(constraint => constraint.Bounds.Count > 0));
                });
                all.AddRange(found);
                if (found.Count == 0)
                {
                    draft.Report.Warn(Code.IdleConstraint, statement.Position, "This constraint has no effect, as its range is empty or its bounds are infinite. Correct it or remove it.");
                }
            });
        }

        return all;
    }

    /// <summary>A whole input of 0 and 1 has those for its limits.</summary>
    public static IEnumerable<Constraint> OfBinaries(Draft draft) =>
        from signal in Enumerable.Range(0, draft.Signals.Count)
        where draft.Signals[signal].IsBinary
        group new Bound([new LinearTerm(new Atom(signal, 0), Scalar.One)], Scalar.Zero, Scalar.One, Scalar.Zero)
            by (draft.Signals[signal].BaseName, draft.Signals[signal].Position) into bounds
        let text = $"{bounds.Key.BaseName} binary"
        select new Constraint(text, [.. bounds], Probability: null, Margin.None, Price: null, 0, draft.Stages.Last, bounds.Key.Position)
        {
            IsImplied = true,
        };

    /// <summary>The statement on one line, with the values of its loops.</summary>
    public static string Text(Evaluator evaluator, Statement statement)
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
