using System.Globalization;
using static StochDsl.Parser.Text.Characters;

namespace StochDsl.Parser.Text;

/// <summary>Cuts text into tokens. It never fails: what it cannot read becomes an invalid token.</summary>
internal sealed class Lexer
{
    private readonly string text;
    private readonly List<Token> tokens = [];
    private int offset;
    private int line = 1;
    private int lineStart;
    private bool spaced;

    private Lexer(string text)
    {
        this.text = text;
        offset = lineStart = At(0) == '\uFEFF' ? 1 : 0;
    }

    /// <summary>The tokens of a file, of which the last is a line end.</summary>
    public static List<Token> Read(string text)
    {
        var lexer = new Lexer(text);
        while (lexer.offset < text.Length)
        {
            lexer.ReadNext();
        }

        lexer.Add(TokenKind.LineEnd, text.Length);
        return lexer.tokens;
    }

    private void ReadNext()
    {
        char c = text[offset];
        if (IsBlank(c) || c == '#')
        {
            offset = c == '#' ? Skip(offset, next => !IsLineEnd(next)) : offset + 1;
            spaced = true;
        }
        else if (IsLineEnd(c))
        {
            Add(TokenKind.LineEnd, offset);
            StartLine(offset);
        }
        else if (IsEllipsis(offset))
        {
            StartLine(Skip(offset, next => !IsLineEnd(next)));
        }
        else if (IsDigit(c) || (c == '.' && IsDigit(At(offset + 1))))
        {
            ReadNumber();
        }
        else if (StartsName(c))
        {
            int end = Skip(offset, ContinuesName);
            Add(end - offset > Limits.MaxNameLength ? TokenKind.Invalid : TokenKind.Name, end);
        }
        else if (c is '"' or '“' or '”' || (c == '\'' && ExpectsValue()))
        {
            int end = Skip(offset + 1, next => !IsLineEnd(next) && (c is '"' or '\'' ? next != c : next is not ('"' or '”')));
            bool closed = end < text.Length && !IsLineEnd(text[end]);
            Add(closed ? TokenKind.Quoted : TokenKind.Invalid, closed ? end + 1 : offset + 1);
        }
        else if (c == '²')
        {
            Add(TokenKind.Power, offset + 1);
            Add(TokenKind.Number, offset, 2);
        }
        else
        {
            TokenKind? pair = Pair(c, At(offset + 1));
            Add(pair ?? Single(c), offset + (pair is not null || char.IsSurrogatePair(text, offset) ? 2 : 1));
        }
    }

    private void ReadNumber()
    {
        int end = Skip(offset, IsDigit);
        if (At(end) == '.' && Pair('.', At(end + 1)) is null)
        {
            end = Skip(end + 1, IsDigit);
        }

        int exponent = end + (At(end + 1) == '+' || IsMinus(At(end + 1)) ? 2 : 1);
        string digits = text[offset..end];
        if (At(end) is 'e' or 'E' && IsDigit(At(exponent)))
        {
            string sign = IsMinus(At(end + 1)) ? "e-" : "e";
            end = Skip(exponent, IsDigit);
            digits += sign + text[exponent..end];
        }

        bool finite = double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && !double.IsInfinity(value);
        Add(finite ? TokenKind.Number : TokenKind.Invalid, end, value);
    }

    /// <summary>MATLAB's three dots at the end of a line.</summary>
    private bool IsEllipsis(int at)
    {
        if (At(at) != '.' || At(at + 1) != '.' || At(at + 2) != '.')
        {
            return false;
        }

        char next = At(Skip(at + 3, IsBlank));
        return next == '#' || IsLineEnd(next);
    }

    /// <summary>Tells MATLAB's quote from its transpose.</summary>
    private bool ExpectsValue() => tokens.Count == 0 || !tokens[^1].EndsValue || (spaced && (tokens[^1].Text == "data" || tokens[^1].Kind == TokenKind.Quoted));

    private void StartLine(int lineEnd)
    {
        offset = lineStart = Math.Min(text.Length, lineEnd + (At(lineEnd) == '\r' && At(lineEnd + 1) == '\n' ? 2 : 1));
        line += lineEnd < text.Length ? 1 : 0;
        spaced = true;
    }

    private void Add(TokenKind kind, int end, double value = 0)
    {
        tokens.Add(new Token(kind, text[offset..end], new Position(offset, end - offset, line, offset - lineStart + 1), spaced, value));
        offset = end;
        spaced = false;
    }

    private char At(int at) => at < text.Length ? text[at] : '\0';

    private int Skip(int at, Func<char, bool> matches)
    {
        while (at < text.Length && matches(text[at]))
        {
            at++;
        }

        return at;
    }
}
