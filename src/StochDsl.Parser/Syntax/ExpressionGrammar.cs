using Sprache;
using StochDsl.Parser.Text;
using static StochDsl.Parser.Syntax.Tokens;

namespace StochDsl.Parser.Syntax;

/// <summary>MATLAB's expressions, from the tightest binding to the loosest.</summary>
internal static class ExpressionGrammar
{
    private const string AValue = "a number, a name or a bracket";

    // Parse.Ref would keep a table at every token to detect left recursion, which this grammar does not have.
    private static readonly Parser<Expression> Nested = input => Comparison!(input);

    private static readonly Parser<Token> CloseParen = Of(TokenKind.CloseParen).Expect("')'");
    private static readonly Parser<Token> CloseBracket = Of(TokenKind.CloseBracket).Expect("']'");
    private static readonly Parser<Expression> Index = Nested.Or(Of(TokenKind.Colon).Select(Expression (colon) => new Leaf(colon)));

    private static readonly Parser<Argument[]?> Arguments = (
        from label in Of(TokenKind.Name).Then(name => Of(TokenKind.Assign).Return(name)).OrNull()
        from value in label is null ? Index : Nested.Expect(AValue)
        select new Argument(label, value)).List("an argument").OrNull();

    private static readonly Parser<Expression> Call =
        from name in Of(TokenKind.Name)
        from open in Of(TokenKind.OpenParen)
        from arguments in Arguments
        from close in CloseParen
        select (Expression)new Call(name.Position.Through(close.Position), name, arguments ?? []);

    private static readonly Parser<Expression> Group =
        from open in Of(TokenKind.OpenParen)
        from inner in Nested.Expect(AValue)
        from close in CloseParen
        select (Expression)new Group(open.Position.Through(close.Position), inner);

    private static readonly Parser<IEnumerable<Token>> RowBreak = Of(TokenKind.Semicolon).AtLeastOnce();
    private static readonly Parser<Expression[][]> Rows = Nested.Separated(Of(TokenKind.Comma)).Separated(RowBreak).Expect("an entry of the matrix");

    private static readonly Parser<Expression> Matrix =
        from open in Of(TokenKind.OpenBracket).Then(RowBreak.OrNull().Return)
        from rows in Rows
        from close in CloseBracket
        select (Expression)new MatrixLiteral(open.Position.Through(close.Position), rows);

    private static readonly Parser<Expression> Leaf = Where(token => token.IsWord).Select(Expression (token) => new Leaf(token));

    private static readonly Parser<Expression> Primary = input => (input.Peek()?.Kind switch
    {
        TokenKind.Name when input.Advance().Peek()?.Kind == TokenKind.OpenParen => Call,
        TokenKind.OpenParen => Group,
        TokenKind.OpenBracket => Matrix,
        _ => Leaf,
    })(input);

    private static readonly Parser<Link> Indices =
        from open in Of(TokenKind.OpenIndex)
        from indices in Index.List("an index").Expect("an index")
        from close in CloseBracket
        select new Link(open, indices, close.Position);

    private static readonly Parser<Link> Transpose = Of(TokenKind.Transpose).Select(mark => new Link(mark, [], mark.Position));

    // An exponent takes its own signs and indices, but a transpose after it applies to the whole power.
    private static readonly Parser<Expression> Exponent = Signed(Chained(Precedence.Postfix, Primary, Indices, TokenKind.OpenIndex));

    private static readonly Parser<Expression> Factor = Signed(Chained(
        Precedence.Postfix, Primary, Operator(Exponent, TokenKind.Power, TokenKind.DotPower).Or(Indices).Or(Transpose),
        TokenKind.Power, TokenKind.DotPower, TokenKind.OpenIndex, TokenKind.Transpose));

    private static readonly Parser<Expression> Product = Infix(Precedence.Product, Factor, TokenKind.Times, TokenKind.Divide, TokenKind.DotTimes, TokenKind.DotDivide);
    private static readonly Parser<Expression> Sum = Infix(Precedence.Sum, Product, TokenKind.Plus, TokenKind.Minus);
    private static readonly Parser<Expression> Range = Infix(Precedence.Range, Sum, TokenKind.Dots, TokenKind.Colon);
    private static readonly Parser<Expression> Comparison = Infix(Precedence.Comparison, Range, TokenKind.AtMost, TokenKind.AtLeast, TokenKind.Equal);

    public static Parser<Expression> Value { get; } = Range.Expect(AValue);

    public static Parser<Expression> Relation { get; } = Comparison.Expect(AValue);

    public static Parser<Expression[]> Size { get; } = Indices.OrNull().Select(size => size?.Operands ?? []);

    private static Parser<Expression> Signed(Parser<Expression> operand)
    {
        Parser<Expression> required = operand.Expect(AValue);
        Parser<Expression> signed =
            from signs in Where(token => token.IsSign).AtLeastOnce()
            from value in required
            select signs.Count(sign => sign.Kind == TokenKind.Minus) % 2 == 0 ? value : new Negation(signs.First().Position.Through(value.Position), value);
        return input => input.Peek()?.IsSign == true ? signed(input) : operand(input);
    }

    private static Parser<Link> Operator(Parser<Expression> operand, params TokenKind[] kinds)
    {
        Parser<Expression> required = operand.Expect(AValue);
        return Where(token => token.IsOneOf(kinds)).Then(mark => required.Select(value => new Link(mark, [value], value.Position)));
    }

    private static Parser<Expression> Infix(Precedence precedence, Parser<Expression> operand, params TokenKind[] kinds) =>
        Chained(precedence, operand, Operator(operand, kinds), kinds);

    /// <summary>Stands in for Parse.ChainOperator, which recurses once for each operator and so overflows the stack on a long sum.</summary>
    /// <param name="starts">The first tokens of a link. Most operands are followed by none, and looking ahead spares them a failed parse.</param>
    private static Parser<Expression> Chained(Precedence precedence, Parser<Expression> operand, Parser<Link> link, params TokenKind[] starts)
    {
        Parser<IEnumerable<Link>> links = link.Many();
        return input =>
        {
            IResult<Expression> first = operand(input);
            if (!first.WasSuccessful || first.Remainder.Peek()?.IsOneOf(starts) != true)
            {
                return first;
            }

            IResult<IEnumerable<Link>> rest = links(first.Remainder);
            return Result.Success<Expression>(new Chain(precedence, first.Value, [.. rest.Value]), rest.Remainder);
        };
    }
}
