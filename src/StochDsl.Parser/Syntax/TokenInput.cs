using Sprache;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>Lets Sprache's combinators run over the tokens of one statement, one token for each of its characters.</summary>
internal sealed class TokenInput(List<Token> tokens, int index) : IInput
{
    private Dictionary<object, object>? memos;

    public Token? Token => AtEnd ? null : tokens[index];

    public Token? Previous => index > 0 ? tokens[index - 1] : null;

    public Token? First => tokens.FirstOrDefault();

    public bool AtEnd => index == tokens.Count;

    public int Position => index;

    string IInput.Source => string.Concat(tokens.Select(token => (char)token.Kind));

    char IInput.Current => (char)tokens[index].Kind;

    int IInput.Line => (Token ?? tokens[^1]).Position.Line;

    int IInput.Column => (Token ?? tokens[^1]).Position.Column;

    IDictionary<object, object> IInput.Memos => memos ??= [];

    public IInput Advance() => new TokenInput(tokens, index + 1);

    bool IEquatable<IInput>.Equals(IInput other) => other.Position == index;
}
