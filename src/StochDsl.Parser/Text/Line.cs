namespace StochDsl.Parser.Text;

/// <summary>The tokens of one statement, which may span several lines of text, or a single brace.</summary>
/// <param name="Unclosed">The first bracket that nothing closes.</param>
/// <param name="TooDeep">The first bracket past the limit of nesting.</param>
internal sealed record Line(List<Token> Tokens, Token? Unclosed = null, Token? TooDeep = null)
{
    public Token First => Tokens[0];

    public Position Position => First.Position.Through(Tokens[^1].Position);

    /// <summary>Throws what is wrong with the line before any grammar applies.</summary>
    public void CheckText()
    {
        if (Tokens.Find(token => token.Kind == TokenKind.Invalid) is Token invalid)
        {
            throw Misprints.Explain(invalid);
        }

        if (TooDeep is not null)
        {
            throw new MistakeException(Code.NestedTooDeeply, TooDeep.Position, $"Brackets are nested more than {Limits.MaxNesting} deep. Flatten the expression, or name its parts with const.");
        }

        if (Unclosed is not null)
        {
            throw new MistakeException(Code.Unclosed, Unclosed.Position, $"This '{Unclosed.Text}' is never closed. Add the missing '{(Unclosed.Kind == TokenKind.OpenParen ? ')' : ']')}'.");
        }
    }
}
