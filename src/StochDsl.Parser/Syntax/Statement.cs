using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>A name with the size in brackets that may follow it.</summary>
internal sealed record Declarator(Token Name, Expression[] Size);

/// <summary>A loop of a constraint: <c>i in 1..4</c>.</summary>
internal sealed record Loop(Token Variable, Expression Values);

/// <summary>One statement. Its keyword decides which of the parts it has.</summary>
internal sealed record Statement
{
    /// <summary>Empty for an equation or a constraint.</summary>
    public string Keyword { get; init; } = "";

    public Line Line { get; init; } = new([]);

    public Position Position => Line.Position;

    public Declarator[] Names { get; init; } = [];

    /// <summary>The left side of an equation, <c>initial</c>, <c>excite</c> or <c>column</c>.</summary>
    public Expression? Target { get; init; }

    /// <summary>A constraint has one for each side of its <c>or</c>, and a dwell time a second for its <c>at</c>.</summary>
    public Expression[] Values { get; init; } = [];

    public Expression Value => Values[0];

    /// <summary>Its range of k, if it has one.</summary>
    public Loop? StepLoop => Array.Find(Loops, loop => loop.Variable.Text == "k");

    /// <summary>
    /// The word that modifies it: <c>once</c>, <c>per</c>, <c>binary</c>, a unit, a norm, a method of estimation or a margin.
    /// </summary>
    public Token? Option { get; init; }

    public Loop[] Loops { get; init; } = [];

    public Expression? Price { get; init; }

    public Expression? Noise { get; init; }

    public Block Body { get; init; } = new();
}

/// <summary>The statements of a file, or those between two braces.</summary>
internal sealed class Block
{
    public List<Statement> Statements { get; } = [];

    /// <summary>Lines that could not be read. What they may have stated must not be reported as missing.</summary>
    public List<Line> Unread { get; } = [];

    public List<Statement> All(string keyword) => Statements.FindAll(statement => statement.Keyword == keyword);

    /// <summary>The statement of which there may be only one.</summary>
    public Statement? Single(string keyword, Report report)
    {
        List<Statement> all = All(keyword);
        foreach (Statement repeated in all.Skip(1))
        {
            string remedy = keyword is "minimize" or "terminal" ? "Join the two with +." : "Keep only one.";
            report.Error(Code.RepeatedStatement, repeated.Line.First.Position, $"'{keyword}' already stands on line {all[0].Position.Line}. {remedy}");
        }

        return all.FirstOrDefault();
    }

    /// <summary>Whether the statement is there, if only misspelt or on a line that could not be read.</summary>
    public bool Mentions(string keyword) =>
        All(keyword).Count > 0 || Unread.Exists(line => Spelling.Nearest(line.First.Text, [keyword]) is not null || Hints.Meant(line.First.Text) == keyword);
}
