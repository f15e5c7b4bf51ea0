using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Writes <c>abs</c>, <c>max</c>, <c>min</c> and <c>peak</c> in a cost as the largest of some affine pieces, which is possible exactly where they are convex.</summary>
internal sealed class Kinks(Draft draft, Timing timing)
{
    private readonly Evaluator evaluator = new(draft, new Scope("the cost"));

    /// <param name="term">One of the cost whose first factor is a node.</param>
    public Kink Read(Term term, Steps steps)
    {
        Node node = draft.Nodes[term.Factors[0]];
        bool squared = term.Factors is [int first, int second] && first == second && node is Applied;
        if (term.Factors.Length > 1 && !squared)
        {
            throw new MistakeException(Code.NotConvex, term.Origin, $"The cost is not convex: it has the product {draft.Show(term)}. Weigh {draft.Show(term.Factors[0])} by a number or a param.");
        }

        Steps inner = node is Peak ? draft.Stages : steps;
        List<Expansion> pieces = PiecesOf(node, inner);
        if (squared && node is not Applied { Operation: Operation.Abs } && !pieces.Exists(piece => piece.IsNumber && piece.Constant.Value >= 0))
        {
            throw new MistakeException(Code.NotConvex, term.Origin, $"The cost is not convex: {node.Name}(...) can change its sign, and is squared. For a one-sided square, write max(e, 0)^2.");
        }

        pieces.ForEach(piece => timing.Check(piece, inner, "Move the term to 'minimize', or use prev."));
        return new Kink(
            Weight(term, steps, IsConcave(node) && !squared),
            [.. pieces.Select(piece => draft.AffinePart(piece, inner, node.Position))],
            squared ? KinkForm.Squared : node is Peak ? KinkForm.Peak : KinkForm.Plain,
            node.Position);
    }

    private static bool IsConcave(Node node) => node is Applied { Operation: Operation.Min };

    private static void CheckCount(double pieces, Position position)
    {
        if (pieces > Limits.MaxPieces)
        {
            throw new MistakeException(Code.PastLimit, position, $"Written out, this is the largest of more than {Limits.MaxPieces} expressions. Take sums out of it, or use fewer entries.");
        }
    }

    /// <summary>The term's factor on the largest of the pieces.</summary>
    private Scalar Weight(Term term, Steps steps, bool negated)
    {
        (Scalar weight, Node node) = (negated ? -term.Coefficient : term.Coefficient, draft.Nodes[term.Factors[0]]);
        string sign = negated ? "positive" : "negative";
        const string otherWay = "a cost that bends the other way needs an input for each side and an 'or' between them";
        MistakeException NotConvex(int step) => new(Code.NotConvex, term.Origin,
            $"The cost is not convex: {draft.Show(term)} has the {sign} weight {Wording.Number(draft.Values.At(term.Coefficient, step))}" +
            $"{StepValues.When(weight, step)}. Add abs, max and peak, and subtract min; {otherWay}.");
        draft.Values.Require(weight, strict: false, steps, term.Origin,
            $"the weight of {node.Name}(...) on line {node.Position.Line} must not be {sign} ({otherWay})", NotConvex);
        return weight;
    }

    /// <summary>Those of the node, or of its negative where it is concave.</summary>
    private List<Expansion> PiecesOf(Node node, Steps steps)
    {
        Expansion Negated(Expansion value) => evaluator.Scale(value, Scalar.Number(-1));
        if (node is Applied { Operation: Operation.Abs } && draft.Nodes.Within(node.Operands[0]).Any())
        {
            throw new MistakeException(Code.NotConvex, node.Position, "The cost is not convex: abs takes an affine expression, and this one has a kink of its own. For a dead zone, write max(abs(e) - d, 0).");
        }

        IEnumerable<Expansion> operands = node is Applied { Operation: Operation.Abs } ? [node.Operands[0], Negated(node.Operands[0])] : IsConcave(node) ? node.Operands.Select(Negated) : node.Operands;
        CheckCount(node.Operands.Length, node.Position);
        List<Expansion> pieces = [.. operands.SelectMany(operand => PiecesOf(operand, node, steps))];
        CheckCount(pieces.Count, node.Position);
        return pieces;
    }

    private List<Expansion> PiecesOf(Expansion value, Node owner, Steps steps)
    {
        if (Array.Find(value.Terms, term => term.Factors.Length > 1) is Term product)
        {
            throw new MistakeException(Code.NotAffine, product.Origin, $"{owner.Name} takes affine expressions, but this gives {draft.Show(product)}. Use abs in place of a square, or square the result.");
        }

        List<Expansion> pieces = [new Expansion(value.Constant, Array.FindAll(value.Terms, term => !Variable.IsNode(term.Factors[0])))];
        foreach (Term term in value.Terms.Where(term => Variable.IsNode(term.Factors[0])))
        {
            Node node = draft.Nodes[term.Factors[0]];
            List<Expansion> inner = node is Applied ? PiecesOf(node, steps)
                : throw new MistakeException(Code.Misplaced, node.Position, $"{node.Name} cannot stand inside {owner.Name}. Add it to the terminal cost, with a weight at most.");
            Scalar minus = -Weight(term, steps, IsConcave(node));
            CheckCount((double)pieces.Count * inner.Count, owner.Position);
            pieces = [.. from piece in pieces from part in inner select evaluator.Subtract(piece, evaluator.Scale(part, minus))];
        }

        return pieces;
    }
}
