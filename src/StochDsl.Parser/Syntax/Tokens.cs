using Sprache;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>The parsers from which the grammars are built.</summary>
internal static class Tokens
{
    public static Token? Peek(this IInput input) => ((TokenInput)input).Token;

    public static Parser<Token> Where(Func<Token, bool> matches) => input =>
        input.Peek() is Token token && matches(token) ? Result.Success(token, input.Advance()) : Result.Failure<Token>(input, "", []);

    public static Parser<Token> Of(TokenKind kind) => Where(token => token.Kind == kind);

    public static Parser<Token> Word(params string[] words) => Where(token => words.Contains(token.Text));

    /// <summary>Commits to a reading: no other is tried, so the error stands where the mistake is and time stays linear.</summary>
    public static Parser<T> Expect<T>(this Parser<T> parser, string what) => input =>
        parser(input) is { WasSuccessful: true } result ? result : throw Hints.Unexpected((TokenInput)input, what);

    public static Parser<T?> OrNull<T>(this Parser<T> parser)
        where T : class => parser.Optional().Select(option => (T?)option.GetOrDefault());

    public static Parser<T[]> List<T>(this Parser<T> item, string what)
    {
        Parser<T> required = item.Expect(what);
        Parser<IEnumerable<T>> others = Of(TokenKind.Comma).Then(_ => required).Many();
        return item.Then(first => others.Select(rest => rest.Prepend(first).ToArray()));
    }

    /// <summary>One item or more, where a separator may also follow the last.</summary>
    public static Parser<T[]> Separated<T, TSeparator>(this Parser<T> item, Parser<TSeparator> separator)
    {
        Parser<IOption<TSeparator>> trailing = separator.Optional();
        return item.DelimitedBy(separator).Then(items => trailing.Return(items.ToArray()));
    }

    public static T ReadAll<T>(this Parser<T> parser, Line line, int start)
    {
        IResult<T> result = parser(new TokenInput(line.Tokens, start));
        return result.Remainder.AtEnd ? result.Value : throw Hints.Unexpected((TokenInput)result.Remainder, "the end of the statement");
    }
}
