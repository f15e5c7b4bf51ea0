using Sprache;
using StochDsl.Parser.Text;
using static StochDsl.Parser.Syntax.ExpressionGrammar;
using static StochDsl.Parser.Syntax.Tokens;

namespace StochDsl.Parser.Syntax;

/// <summary>What follows each keyword. Parsers are built on demand, since a file uses few of them.</summary>
internal static class StatementGrammar
{
    private static readonly Parser<Token> Name = Of(TokenKind.Name).Expect("a name");
    private static readonly Parser<Declarator> Declarator = Name.Then(name => Size.Select(size => new Declarator(name, size)));
    private static readonly Parser<Token> Assign = Of(TokenKind.Assign).Expect("'=' and a value");
    private static readonly Parser<Token> AssignOrTilde = Where(token => token.Kind is TokenKind.Assign or TokenKind.Tilde);
    private static readonly Parser<Token> Distributed = AssignOrTilde.Expect("'~' and a distribution such as normal(0, 1)");

    public static Parser<Statement> Equation => Assignment(Assign);

    public static Parser<Statement> Constraint =>
        from first in Relation
        from others in Word("or").Then(_ => Relation).Many()
        from constraint in Clauses(new Statement { Values = [first, .. others] })
        select constraint;

    /// <summary>A comparison of a gain or a delay, in a data block.</summary>
    public static Parser<Statement> Effect => Relation.Select(relation => new Statement { Values = [relation] });

    public static Parser<Statement> After(string keyword) => keyword switch
    {
        "problem" => Name.Select(name => new Statement { Names = [new Declarator(name, [])] }),
        "input" => Signals.WithOption(Word("binary", "integer").OrNull()),
        "output" or "state" or "known" => Signals,
        "const" => Definition(Declarator.Select(name => new[] { name }), Assign),
        "param" => Definition(Declarator.Select(name => new[] { name }), Assign).WithOption(Word("per").Then(Word("step").Expect("'step'").Return).OrNull()),
        "random" => Definition(Declarator.Select(name => new[] { name }), Distributed).WithOption(Word("once").OrNull()),
        "disturbance" or "unknown" => Definition(Declarator.List("a name"), Distributed),
        "initial" or "excite" => Assignment(AssignOrTilde.Expect("'=' and a value, or '~' and a distribution")),
        "column" => Assignment(Assign),
        "data" => Of(TokenKind.Quoted).Select(Expression (path) => new Leaf(path)).List("a file name in quotes")
            .Or(input => input.AtEnd ? Result.Success<Expression[]>([], input) : Result.Failure<Expression[]>(input, "", []))
            .Expect("a file name in quotes, or '{'").Select(paths => new Statement { Values = paths }),
        "subject" => Word("to").Expect("'to'").Return(new Statement()),
        "model" or "plant" or "offset" or "feedthrough" or "adapt" => Parse.Return(new Statement()),
        "measured" => Value.List("a disturbance").Select(values => new Statement { Values = values }),
        "curve" => Value.List("an input or an output").Select(values => new Statement { Values = values }),
        "missing" => Of(TokenKind.Assign).OrNull().Then(_ => Value.List("a number")).Select(values => new Statement { Values = values }),
        "time" => TimeFormat.Select(format => new Statement { Option = format })
            .Or(Setting.WithOption(TimeFormat.OrNull())),
        "measure" =>
            from values in Value.List("a signal")
            from noise in Word("noise").Then(_ => AssignOrTilde.OrNull()).Then(_ => Value).OrNull()
            select new Statement { Values = values, Noise = noise },
        "sample" => Setting.WithOption(Of(TokenKind.Name).OrNull()),
        "hold" => Value.List("an input").Select(values => new Statement { Values = values }).Then(WithLoops),
        "dwell" =>
            from input in Value
            from sign in Of(TokenKind.AtLeast).Expect("'>=' and a number of steps")
            from steps in Value
            from value in Word("at").Then(_ => Value).OrNull()
            from dwell in WithLoops(new Statement { Target = input, Values = value is null ? [steps] : [steps, value] })
            select dwell,
        "estimate" => Word("likelihood", "least_squares").Expect("'likelihood' or 'least_squares'").Select(method => new Statement { Option = method }),
        "slack" or "regularize" =>
            from norm in Word("l1", "l2").Expect("the norm 'l1' or 'l2'")
            from weight in Value
            select new Statement { Option = norm, Values = [weight] },
        _ => Setting,
    };

    private static Parser<Statement> Setting =>
        Of(TokenKind.Assign).OrNull().Then(_ => Value).Select(value => new Statement { Values = [value] });

    /// <summary>What follows <c>in</c>, as one token: <c>mm:ss</c> is three.</summary>
    private static Parser<Token> TimeFormat => Word("in").Then(_ => Where(_ => true).AtLeastOnce()).Select(Joined);

    private static Token Joined(IEnumerable<Token> tokens)
    {
        Token first = tokens.First();
        Position last = tokens.Last().Position;
        Position whole = first.Position with { Length = last.Offset + last.Length - first.Position.Offset };
        return first with { Text = string.Concat(tokens.Select(token => token.Text)), Position = whole };
    }

    private static Parser<Statement> Signals => Declarator.List("a name").Select(names => new Statement { Names = names });

    private static Parser<Statement> WithLoops(Statement statement) =>
        Word("for").Then(_ => Clause("for", statement)).Or(Parse.Return(statement));

    private static Parser<Statement> Definition(Parser<Declarator[]> names, Parser<Token> sign) =>
        names.Then(declared => sign.Then(_ => Value).Select(value => new Statement { Names = declared, Values = [value] }));

    private static Parser<Statement> Assignment(Parser<Token> sign) =>
        Value.Then(target => sign.Then(_ => Value).Select(value => new Statement { Target = target, Values = [value] }));

    private static Parser<Statement> WithOption(this Parser<Statement> parser, Parser<Token?> option) =>
        parser.Then(statement => option.Select(word => statement with { Option = word }));

    /// <summary>The clauses after a constraint, in any order.</summary>
    private static Parser<Statement> Clauses(Statement constraint) =>
        Where(token => (token.Text == "for" && constraint.Loops.Length == 0) || (token.Text == "using" && constraint.Option is null) || (token.Text == "soft" && constraint.Price is null))
            .Then(word => Clause(word.Text, constraint))
            .Then(Clauses)
            .Or(Parse.Return(constraint));

    private static Parser<Statement> Clause(string word, Statement constraint) => word switch
    {
        "soft" => Value.Select(price => constraint with { Price = price }),
        "using" => Word("gaussian", "cantelli", "unimodal", "adaptive").Expect("'gaussian', 'cantelli', 'unimodal' or 'adaptive'").Select(margin => constraint with { Option = margin }),
        _ => Name.Then(variable => Word("in", "=").Expect("'in' and a range such as 1..4").Then(_ => Value).Select(values => new Loop(variable, values)))
            .List("a loop").Select(loops => constraint with { Loops = loops }),
    };
}
