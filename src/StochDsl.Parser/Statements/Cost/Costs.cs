using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reduces <c>minimize</c> and <c>terminal</c> to convex quadratics and kinks.</summary>
internal static class Costs
{
    public static Quadratic Read(Draft draft, Timing timing, Statement? statement, Steps steps)
    {
        var cost = new Quadratic([], new Affine([], Scalar.Zero));
        if (statement is not null)
        {
            draft.Report.Try(statement.Position, () => cost = Reduce(draft, timing, statement, steps));
        }

        return cost;
    }

    /// <summary>
    /// A known signal stays a signal where the cost is convex in it too, as in (room - wanted)^2, since a new preview then costs no more
    /// than a measurement. Otherwise it is a factor.
    /// </summary>
    public static Quadratic Reduce(Draft draft, Timing timing, Expansion cost, Steps steps, Position position)
    {
        try
        {
            return ReduceFolded(draft, timing, draft.Known.FoldBeyondQuadratic(cost), steps, position);
        }
        catch (MistakeException mistake) when (mistake.Code == Code.NotConvex && draft.Known.StandIn(cost))
        {
            return ReduceFolded(draft, timing, draft.Known.Fold(cost), steps, position);
        }
    }

    private static Quadratic Reduce(Draft draft, Timing timing, Statement statement, Steps steps)
    {
        Expression expression = statement.Value;
        const Allowed inAnyCost = Allowed.Varying | Allowed.Signals | Allowed.Kinks;
        Scope scope = statement.Keyword == "terminal"
            ? new Scope("the cost", inAnyCost | Allowed.Terminal | Allowed.Totals)
            : new Scope("the cost of a step", inAnyCost);
        Matrix matrix = new Evaluator(draft, scope).Evaluate(expression);
        if (!matrix.IsScalar)
        {
            throw new MistakeException(Code.SizeMismatch, expression.Position, $"This is {matrix.Size}, but a cost is 1x1. Add up the entries of each vector, as in sum(z.^2) or z'*z.");
        }

        return Reduce(draft, timing, matrix[0, 0], steps, expression.Position);
    }

    private static Quadratic ReduceFolded(Draft draft, Timing timing, Expansion cost, Steps steps, Position position)
    {
        ILookup<Node?, Term> byNode = cost.Terms.ToLookup(term => Variable.IsNode(term.Factors[0]) ? draft.Nodes[term.Factors[0]] : null);
        Expansion value = new(cost.Constant, [.. byNode[null]]);
        if (Array.Find(value.Terms, term => term.Factors.Length > 2) is Term high)
        {
            throw new MistakeException(Code.NotQuadratic, high.Origin,
                $"A cost must be quadratic, but this gives {draft.Show(high)}, of degree {high.Factors.Length}. " +
                "Use squares and products of two signals, or make it an output of a model.");
        }

        timing.Check(value, steps, "Move the term to 'minimize', or use prev.");
        Term[] terms = Array.FindAll(value.Terms, term => term.Factors.Length == 2);
        var products = new List<ProductTerm>();
        foreach (Term term in terms)
        {
            products.Add(new ProductTerm(Variable.Atom(term.Factors[0]), Variable.Atom(term.Factors[1]), draft.Values.Finite(term.Coefficient, steps, term.Origin)));
        }

        Convexity.Check(draft, terms, steps);
        return new Quadratic(products, draft.AffinePart(value, steps, position))
        {
            Kinks = [.. byNode.Where(group => group.Key is Applied or Peak).SelectMany(group => group).Select(term => new Kinks(draft, timing).Read(term, steps))],
            Lqr = byNode.Where(group => group.Key is Lqr).SelectMany(group => group).Sum(term => term is { Factors.Length: 1, Coefficient: { IsNumber: true, Value: > 0 and < double.MaxValue } }
                ? term.Coefficient.Value
                : throw new MistakeException(Code.NotConvex, term.Origin, "lqr can only be weighed by a positive constant. Write 'terminal lqr'.")),
        };
    }
}
