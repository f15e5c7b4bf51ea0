using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the constraints that have an <c>or</c>.</summary>
internal static class EitherOrs
{
    public static List<EitherOr> Read(Draft draft, Timing timing, Block file)
    {
        List<EitherOr> all = [];
        var outer = new Evaluator(draft, new Scope("an either-or", Allowed.Varying | Allowed.Signals) { InConstraint = true });
        foreach (Statement statement in file.All("subject").SelectMany(block => block.Body.All("")).Where(line => line.Values.Length > 1))
        {
            draft.Report.Try(statement.Position, () =>
            {
                Comparison[] comparisons = ComparisonsOf(statement);
                int before = all.Count;
                new Loops(draft, statement).Run(outer, draft.Stages, (evaluator, runs) =>
                    all.AddRange(runs.SelectMany(steps => Read(evaluator, timing, statement, comparisons, steps))));
                if (all.Count == before)
                {
                    draft.Report.Warn(Code.IdleConstraint, statement.Position,
                        "This constraint has no effect, as its range is empty or one of its comparisons always holds. " +
                        "Correct it or remove it.");
                }
            });
        }

        return all;
    }

    private static Comparison[] ComparisonsOf(Statement statement)
    {
        if (statement.Values.Length > Limits.MaxAlternatives)
        {
            throw new MistakeException(Code.PastLimit, statement.Values[Limits.MaxAlternatives].Position,
                $"An either-or has at most {Limits.MaxAlternatives} comparisons. For evenly spaced values, use an 'integer' input.");
        }

        Comparison[] comparisons = Array.ConvertAll(statement.Values, Comparison.Of);
        Position? weakening = statement.Price?.Position ?? statement.Option?.Position
            ?? Array.Find(comparisons, comparison => comparison.Probability is not null)?.Probability!.Position;
        return weakening is Position position
            ? throw new MistakeException(Code.BadEitherOr, position,
                "An either-or says what an actuator can do, so it always holds. Remove the probability, 'using' or 'soft'.")
            : comparisons;
    }

    /// <summary>One for each entry, unless one of its comparisons always holds.</summary>
    private static List<EitherOr> Read(Evaluator evaluator, Timing timing, Statement statement, Comparison[] comparisons, Steps steps)
    {
        Expression[] written = [.. comparisons.SelectMany(comparison => comparison.Sides)];
        Matrix[] sides = evaluator.Align(evaluator.EvaluateEach(written), i => written[i].Position);
        string text = Constraints.Text(evaluator, statement);
        List<EitherOr> found = [];
        for (int entry = 0; entry < sides[0].Count; entry++)
        {
            List<IReadOnlyList<Bound>> alternatives = [];
            int first = 0;
            foreach ((Comparison comparison, Expression whole) in comparisons.Zip(statement.Values, (parts, whole) => (parts, whole)))
            {
                Expansion[] own = [.. sides.Skip(first).Take(comparison.Sides.Length)
                    .Select(side => evaluator.Draft.AffineSide(side.Entries[entry]))];
                CheckSides(evaluator.Draft, timing, own, steps, whole.Position);
                alternatives.Add(new BoundBuilder(evaluator, steps, whole.Position).Build(own, comparison.IsEquality));
                first += own.Length;
            }

            if (alternatives.TrueForAll(bounds => bounds.Count > 0))
            {
                found.Add(new EitherOr(text, alternatives, steps.First, steps.Last, statement.Position));
                CheckHasInput(evaluator.Draft, found[^1]);
            }
        }

        return found;
    }

    private static void CheckSides(Draft draft, Timing timing, Expansion[] sides, Steps steps, Position position)
    {
        if (Array.TrueForAll(sides, side => side.IsKnown))
        {
            throw new MistakeException(Code.BadEitherOr, position,
                "This comparison holds no signal. To let a param decide, make it a limit, as in 'on <= allowed'.");
        }

        foreach (Expansion side in sides)
        {
            foreach (Term term in side.Terms)
            {
                if (draft.KindOf(Variable.Atom(term.Factors[0])) is not (SignalKind.Input or SignalKind.Known))
                {
                    throw new MistakeException(Code.BadEitherOr, term.Origin,
                        $"An either-or compares inputs and known signals, and {draft.Show(term)} is neither. " +
                        "Write it in terms of the inputs.");
                }
            }

            timing.Check(side, steps, "End the range of k at N-1.");
        }

        if (steps.Last == draft.LastStep && draft.Horizon is not null)
        {
            throw new MistakeException(Code.OutsideHorizon, position, "Step N has no input to switch. End the range of k at N-1.");
        }
    }

    private static void CheckHasInput(Draft draft, EitherOr choice)
    {
        if (!choice.Reads.Any(atom => atom.Shift == 0 && draft.KindOf(atom) == SignalKind.Input))
        {
            throw new MistakeException(Code.BadEitherOr, choice.Position,
                "No comparison here holds an input of its own step, so no plan can choose between them. Compare an input.");
        }
    }
}
