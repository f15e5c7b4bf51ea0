using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Checks what each <c>total</c> adds up, and how it is used.</summary>
internal static class Totals
{
    public static bool AreIn(Draft draft, Statement constraint) => draft.Names.Find("total") is null && Calls(constraint.Value);

    /// <summary>A total is complete at step N, so a constraint on it holds there alone.</summary>
    public static Steps StepsOf(Draft draft, Statement constraint)
    {
        if (!AreIn(draft, constraint))
        {
            return draft.Stages;
        }

        return constraint.StepLoop is Loop overSteps
            ? throw new MistakeException(Code.ConstraintForm, overSteps.Variable.Position,
                "A total is over all steps, so it takes no range of k. To add up some steps, weigh it by a 'per step' param of 0 and 1.")
            : new Steps(draft.LastStep, draft.LastStep);
    }

    public static List<Total> Read(Draft draft, Timing timing, Quadratic terminalCost, List<Constraint> constraints)
    {
        List<Total> totals = [];
        foreach ((int signal, Expansion summand) in draft.Totals)
        {
            Position position = draft.Signals[signal].Position;
            draft.Report.Try(position, () =>
            {
                Total total = new(signal, ReadSummand(draft, timing, summand, position));
                if (total.Summand.Kinks.Count > 0)
                {
                    CheckConvex(draft, total, terminalCost, constraints);
                }

                totals.Add(total);
            });
        }

        return totals;
    }

    private static bool Calls(Expression part) => part is Call { Name.Text: "total" } || part.Children.Any(Calls);

    private static Quadratic ReadSummand(Draft draft, Timing timing, Expansion summand, Position position)
    {
        if (Array.Exists(summand.Terms, term => term.Factors.Length > 1))
        {
            summand = draft.Known.Fold(summand);
        }

        if (Array.Find(summand.Terms, term => term.Factors.Length > 1) is Term product)
        {
            throw new MistakeException(Code.NotAffine, product.Origin,
                $"total adds up means, so it cannot take the product {draft.Show(product)}. Use abs, or put the square in 'minimize'.");
        }

        return Costs.Reduce(draft, timing, summand, draft.Stages, position);
    }

    /// <summary>A kink is only held from below, so nothing may gain by its being larger.</summary>
    private static void CheckConvex(Draft draft, Total total, Quadratic terminalCost, List<Constraint> constraints)
    {
        Position position = draft.Signals[total.Signal].Position;
        MistakeException NotConvex(int step = 0) => new(Code.NotConvex, position,
            "A total of abs or max is convex only where it is held down. Bound it from above, or put the term in 'minimize'.");
        if (terminalCost.Reads.Any(atom => atom.Signal == total.Signal))
        {
            throw NotConvex();
        }

        foreach (Bound bound in constraints.SelectMany(constraint => constraint.Bounds))
        {
            foreach (LinearTerm term in bound.Terms.Where(term => term.Atom.Signal == total.Signal))
            {
                Scalar upward = bound.Lower is null ? term.Coefficient : bound.Upper is null ? -term.Coefficient : throw NotConvex();
                draft.Values.Require(upward, strict: false, new Steps(draft.LastStep, draft.LastStep), position,
                    $"the total on line {position.Line} must stay bounded from above", NotConvex);
            }
        }
    }
}
