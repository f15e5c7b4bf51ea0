namespace StochDsl.Parser.Text;

/// <summary>Explains a stretch of text that is no token.</summary>
internal static class Misprints
{
    public static MistakeException Explain(Token token)
    {
        char first = token.Text[0];
        (Code code, string message) = token.Text switch
        {
            _ when first is '"' or '“' or '”' or '\'' => (Code.Unclosed, "This text has no closing quote. Add one before the end of the line."),
            _ when Characters.StartsName(first) => (Code.PastLimit, $"This name is longer than {Limits.MaxNameLength} characters. Shorten it."),
            _ when Characters.IsDigit(token.Text[^1]) => (Code.NotFinite, "This number is too large for double precision. Rescale it, or write inf for no bound."),
            "%" => (Code.UnexpectedCharacter, "'%' has no meaning here. A comment starts with #, 90% is written 0.9, and a remainder is mod(a, b)."),
            "//" => (Code.UnexpectedCharacter, "'//' has no meaning here. A comment starts with #."),
            "**" => (Code.UnexpectedCharacter, "'**' is no operator. A power is written with ^."),
            "!=" or "~=" or "=<" or "=>" => (Code.UnexpectedCharacter, $"'{token.Text}' is no comparison. Use <=, >= or ==."),
            "|" => (Code.UnexpectedCharacter,
                "'|' has no meaning here. For |z| <= b write -b <= z <= b, for a squared norm z'*z, and between comparisons 'or'."),
            "&" => (Code.UnexpectedCharacter, "'&' has no meaning here. Write lo <= z <= hi, or stack joint bounds as in P([a; b] <= [1; 2])."),
            "\\" => (Code.UnexpectedCharacter, "'\\' is no operator. For A\\b write A^-1*b."),
            "\0" or "\uFFFD" => (Code.UnexpectedCharacter, "This is not readable text. Save the file as UTF-8."),
            _ => (Code.UnexpectedCharacter, $"The character {Show(token.Text)} has no meaning here. Remove it, or start a comment with #."),
        };
        return new MistakeException(code, token.Position, message);
    }

    private static string Show(string text)
    {
        int point = text.Length == 2 ? char.ConvertToUtf32(text, 0) : text[0];
        bool visible = char.IsPunctuation(text, 0) || char.IsSymbol(text, 0) || char.IsNumber(text, 0) || char.IsLetter(text, 0);
        return visible ? Invariant($"'{text}' (U+{point:X4})") : Invariant($"U+{point:X4}");
    }
}
