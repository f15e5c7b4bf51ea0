using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Reduction;

/// <summary>Multiplies an expression out, in one scope.</summary>
internal sealed class Evaluator(Draft draft, Scope scope)
{
    public Draft Draft => draft;

    public Scope Scope => scope;

    public Budget Budget => draft.Budget;

    public Evaluator Within(string place, Allowed atMost = Allowed.Constants) => new(draft, scope.Within(place, atMost));

    public Evaluator Bind(string name, double value) => new(draft, scope.Bind(name, value));

    public Matrix Evaluate(Expression expression)
    {
        Budget.Spend(1);
        return expression switch
        {
            Leaf { Token.Kind: TokenKind.Number } leaf => Matrix.Of(Expansion.Of(leaf.Token.Value)),
            Leaf { Token.Kind: TokenKind.Name } leaf => Name(leaf.Token),
            Leaf { Token.Kind: TokenKind.Colon } => throw new MistakeException(Code.BadIndex, expression.Position, "A colon alone selects a whole row or column. Use it only as an index."),
            Leaf => throw new MistakeException(Code.Misplaced, expression.Position, "Text in quotes names a file or a column. Remove the quotes to use a value."),
            Group group => Evaluate(group.Inner),
            Negation negation => Evaluate(negation.Operand).Map(Budget, entry => this.Scale(entry, Scalar.Number(-1))),
            Call call => Functions.Apply(this, call),
            MatrixLiteral literal => Concatenation.Build(this, literal),
            Chain { Precedence: Precedence.Sum } sum => this.Sum(sum),
            Chain { Precedence: Precedence.Range } range => this.Range(range),
            Chain { Precedence: Precedence.Product } product => Product(product),
            Chain { Precedence: Precedence.Postfix } chain => Postfix(chain),
            _ => throw new MistakeException(Code.ConstraintForm, expression.Position, "A comparison has no value. Write it as a constraint of its own: lo <= z <= hi, or P(lo <= z <= hi) >= 0.9."),
        };
    }

    /// <summary>Evaluates all, also past one with a mistake, so that one run reports the mistakes of each.</summary>
    public Matrix[] EvaluateEach(IEnumerable<Expression> expressions)
    {
        var values = new List<Matrix>();
        bool sound = true;
        foreach (Expression expression in expressions)
        {
            sound &= draft.Report.Try(expression.Position, () => values.Add(Evaluate(expression)));
        }

        return sound ? [.. values] : throw MistakeException.Consequence();
    }

    private Matrix Name(Token name)
    {
        bool isLqr = name.Text == "lqr" && scope.Allows(Allowed.Terminal) && draft.Names.Find(name.Text) is null;
        Matrix value = isLqr ? Matrix.Of(draft.Nodes.Add(new Lqr(name.Position))) : draft.Names.Resolve(name, scope);

        // A term is blamed where it is used, not where its signal was declared.
        return value.IsKnown ? value : value.Map(Budget, entry =>
        {
            Budget.Spend(entry.Terms.Length);
            return new Expansion(entry.Constant, Array.ConvertAll(entry.Terms, term => term with { Origin = name.Position }));
        });
    }

    private Matrix Product(Chain product)
    {
        Matrix[] factors = EvaluateEach(product.Children);
        Matrix value = factors[0];
        for (int i = 1; i < factors.Length; i++)
        {
            Link link = product.Links[i - 1];
            Position position = product.First.Position.Through(link.End);
            value = link.Operator.Kind switch
            {
                TokenKind.Times => this.Multiply(value, factors[i], position),
                TokenKind.Divide => this.Divide(value, factors[i], position),
                TokenKind.DotTimes => this.Pairwise(value, factors[i], position, (a, b) => this.Multiply(a, b, position)),
                _ => this.Pairwise(value, factors[i], position, (a, b) => this.Divide(a, b, position)),
            };
        }

        return value;
    }

    private Matrix Postfix(Chain chain)
    {
        Matrix value = Evaluate(chain.First);
        foreach (Link link in chain.Links)
        {
            Position position = chain.First.Position.Through(link.End);
            value = link.Operator.Kind switch
            {
                TokenKind.Transpose => value.Transpose(Budget),
                TokenKind.OpenIndex => Indexing.Select(this, value, link.Operands, position),
                TokenKind.Power => this.Power(value, Evaluate(link.Operands[0]), position),
                _ => this.Pairwise(value, Evaluate(link.Operands[0]), position, (a, b) => this.Power(a, b, position)),
            };
        }

        return value;
    }
}
