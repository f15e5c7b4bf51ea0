namespace StochDsl.Parser.Text;

internal enum TokenKind
{
    Name, Number, Quoted,

    // A line that ends with one of these goes on.
    Plus, Minus, Times, Divide, Power, DotTimes, DotDivide, DotPower, Dots, Colon, Assign, Tilde, Equal, AtMost, AtLeast,

    Transpose, Comma, Semicolon,
    OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,

    /// <summary>A bracket that follows a value, and so starts an index or a size instead of a matrix.</summary>
    OpenIndex,
    LineEnd,
    Invalid,
}

/// <param name="Text">As written.</param>
/// <param name="Spaced">White space stands before it, which separates the entries of a matrix.</param>
internal sealed record Token(TokenKind Kind, string Text, Position Position, bool Spaced, double Value = 0)
{
    public bool IsOperator => Kind is >= TokenKind.Plus and <= TokenKind.AtLeast;

    public bool IsSign => Kind is TokenKind.Plus or TokenKind.Minus;

    public bool IsRelation => Kind is >= TokenKind.Assign and <= TokenKind.AtLeast;

    public bool Opens => Kind is TokenKind.OpenParen or TokenKind.OpenBracket or TokenKind.OpenIndex;

    public bool Closes => Kind is TokenKind.CloseParen or TokenKind.CloseBracket;

    public bool IsBrace => Kind is TokenKind.OpenBrace or TokenKind.CloseBrace;

    public bool IsWord => Kind is TokenKind.Name or TokenKind.Number or TokenKind.Quoted;

    public bool StartsValue => IsWord || Opens;

    public bool EndsValue => IsWord || Closes || Kind == TokenKind.Transpose;

    public bool IsOneOf(TokenKind[] kinds)
    {
        foreach (TokenKind kind in kinds)
        {
            if (kind == Kind)
            {
                return true;
            }
        }

        return false;
    }
}
