using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>A constraint as written, taken apart.</summary>
/// <param name="Sides">Two or three, from the smallest to the largest.</param>
/// <param name="Probability">Null unless it stands in <c>P(...)</c>.</param>
internal sealed record Comparison(Expression[] Sides, bool IsEquality, Expression? Probability)
{
    public static Comparison Of(Expression constraint)
    {
        Comparison outer = Plain(constraint);
        int chance = Array.FindIndex(outer.Sides, side => Event(side) is not null);
        if (chance < 0)
        {
            return outer;
        }

        if (outer.IsEquality || outer.Sides.Length != 2 || chance != 1)
        {
            throw new MistakeException(Code.ConstraintForm, constraint.Position, "A probability can only be bounded from below. State what should hold: for P(z >= b) <= 0.1 write P(z <= b) >= 0.9.");
        }

        Expression inner = Event(outer.Sides[1])!;
        return Plain(inner) is { IsEquality: false } inequality
            ? inequality with { Probability = outer.Sides[0] }
            : throw new MistakeException(Code.ConstraintForm, inner.Position, "A random value meets an equality with probability 0. Give it a band, or fix its mean, as in mean(z) == 0.");
    }

    /// <summary>The comparison in P(...), or in P[...] as papers write it.</summary>
    private static Expression? Event(Expression side)
    {
        Expression? inner = side switch
        {
            Call { Name.Text: "P", Arguments: [{ Label: null } only] } => only.Value,
            Chain { First: Leaf { Token.Text: "P" }, Links: [{ Operator.Kind: TokenKind.OpenIndex, Operands: [Expression only] }] } => only,
            _ => null,
        };
        return inner is not null && Ungrouped(inner) is Chain { Precedence: Precedence.Comparison } ? inner : null;
    }

    private static Expression Ungrouped(Expression expression) => expression is Group group ? Ungrouped(group.Inner) : expression;

    private static Comparison Plain(Expression expression)
    {
        if (Ungrouped(expression) is not Chain { Precedence: Precedence.Comparison } chain)
        {
            throw new MistakeException(Code.ConstraintForm, expression.Position, Event(expression) is null
                ? "A constraint needs a comparison. Write it as in lo <= z <= hi."
                : "The probability is missing. Add it, as in P(...) >= 0.9.");
        }

        TokenKind kind = chain.Links[0].Operator.Kind;
        if (chain.Links.Length > (kind == TokenKind.Equal ? 1 : 2) || chain.Links[^1].Operator.Kind != kind)
        {
            throw new MistakeException(Code.ConstraintForm, chain.Links[^1].Operator.Position, "A constraint has one comparison, or two inequalities in the same direction. Write lo <= z <= hi, or split it.");
        }

        return new Comparison([.. kind == TokenKind.AtLeast ? chain.Children.Reverse() : chain.Children], kind == TokenKind.Equal, null);
    }
}
