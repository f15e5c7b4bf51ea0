using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>An expression as written. Operators of one precedence form a list, so only brackets make the tree deep.</summary>
internal abstract class Expression(Position position)
{
    public Position Position => position;

    public virtual IEnumerable<Expression> Children => [];
}

/// <summary>A number, a name, a quoted text, or the colon that selects a whole row or column.</summary>
internal sealed class Leaf(Token token) : Expression(token.Position)
{
    public Token Token => token;

    public string Unquoted => token.Text[1..^1];
}

internal sealed class Negation(Position position, Expression operand) : Expression(position)
{
    public Expression Operand => operand;

    public override IEnumerable<Expression> Children => [operand];
}

internal enum Precedence { Comparison, Range, Sum, Product, Postfix }

/// <summary>An operator with what follows it: one operand, nothing for a transpose, or the indices.</summary>
internal sealed record Link(Token Operator, Expression[] Operands, Position End);

internal sealed class Chain(Precedence precedence, Expression first, Link[] links) : Expression(first.Position.Through(links[^1].End))
{
    public Precedence Precedence => precedence;

    public Expression First => first;

    public Link[] Links => links;

    public override IEnumerable<Expression> Children => links.SelectMany(link => link.Operands).Prepend(first);
}

/// <summary>Round brackets, kept so that positions include them.</summary>
internal sealed class Group(Position position, Expression inner) : Expression(position)
{
    public Expression Inner => inner;

    public override IEnumerable<Expression> Children => [inner];
}

internal sealed record Argument(Token? Label, Expression Value);

/// <summary>A function, a distribution, or an index in MATLAB's round brackets.</summary>
internal sealed class Call(Position position, Token name, Argument[] arguments) : Expression(position)
{
    public Token Name => name;

    public Argument[] Arguments => arguments;

    public override IEnumerable<Expression> Children => arguments.Select(argument => argument.Value);
}

internal sealed class MatrixLiteral(Position position, Expression[][] rows) : Expression(position)
{
    public Expression[][] Rows => rows;

    public override IEnumerable<Expression> Children => rows.SelectMany(row => row);
}
