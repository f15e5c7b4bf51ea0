using System.Globalization;

namespace StochDsl.Parser.Text;

/// <summary>What characters mean, among them those that come along when a formula is pasted from a paper.</summary>
internal static class Characters
{
    public static bool IsLineEnd(char c) => c is '\n' or '\r' or '\u0085' or '\u2028' or '\u2029';

    public static bool IsBlank(char c) => !IsLineEnd(c) && (char.IsWhiteSpace(c) || c is '\uFEFF' or '\u200B' or '\u2060' or '\u001A');

    public static bool IsDigit(char c) => c is >= '0' and <= '9';

    public static bool IsMinus(char c) => c is '-' or '−' or '–' or '‐' or '‑';

    public static bool StartsName(char c) => (char.IsLetter(c) && c != 'ᵀ') || c == '_';

    public static bool ContinuesName(char c) =>
        StartsName(c) || char.IsDigit(c) || char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    public static TokenKind? Pair(char first, char second) => (first, second) switch
    {
        ('.', '*') => TokenKind.DotTimes,
        ('.', '/') => TokenKind.DotDivide,
        ('.', '^') => TokenKind.DotPower,
        ('.', '\'') => TokenKind.Transpose,
        ('.', '.') => TokenKind.Dots,
        ('=', '=') => TokenKind.Equal,
        ('<', '=') => TokenKind.AtMost,
        ('>', '=') => TokenKind.AtLeast,
        ('/', '/') or ('*', '*') or ('!' or '~', '=') or ('=', '<' or '>') => TokenKind.Invalid,
        _ => null,
    };

    public static TokenKind Single(char c) => c switch
    {
        '+' => TokenKind.Plus,
        '*' or '·' or '⋅' or '×' or '∗' => TokenKind.Times,
        '/' => TokenKind.Divide,
        '^' => TokenKind.Power,
        '\'' or '’' or '′' or '⊤' or 'ᵀ' => TokenKind.Transpose,
        ':' => TokenKind.Colon,
        ',' => TokenKind.Comma,
        ';' => TokenKind.Semicolon,
        '=' => TokenKind.Assign,
        '~' or '∼' => TokenKind.Tilde,
        '<' or '≤' or '⩽' or '≦' => TokenKind.AtMost,
        '>' or '≥' or '⩾' or '≧' => TokenKind.AtLeast,
        '(' => TokenKind.OpenParen,
        ')' => TokenKind.CloseParen,
        '[' => TokenKind.OpenBracket,
        ']' => TokenKind.CloseBracket,
        '{' => TokenKind.OpenBrace,
        '}' => TokenKind.CloseBrace,
        '∞' => TokenKind.Name,
        _ => IsMinus(c) ? TokenKind.Minus : TokenKind.Invalid,
    };
}
