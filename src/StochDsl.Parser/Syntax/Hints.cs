using StochDsl.Parser.Text;

namespace StochDsl.Parser.Syntax;

/// <summary>Words syntax errors, with a guess at what was meant.</summary>
internal static class Hints
{
    public static MistakeException Unexpected(TokenInput input, string expected)
    {
        if (input.Token is not Token found)
        {
            Position last = input.Previous!.Position;
            var end = new Position(last.Offset + last.Length, 0, last.Line, last.Column + last.Length);
            return new MistakeException(Code.Syntax, end, $"The statement ends too early. Add {expected}.");
        }

        string hint = (input.Previous, found) switch
        {
            (_, { Text: "once" }) => " Only a source is drawn once: random bias ~ normal(0, 1) once.",
            ({ Text: "binary" or "integer" }, { Kind: TokenKind.Comma }) =>
                " That word ends the statement, and holds for all its inputs. Declare the others on a line of their own.",
            (_, { Text: "binary" or "integer" or "boolean" or "bool" or "int" }) =>
                " Only an input takes whole values: input on binary, or input stage integer.",
            (_, { Text: "or" }) => " 'or' stands between whole comparisons of inputs, outside any brackets: u == 0 or u >= 2.",
            (_, { IsRelation: true }) when input.First?.Text == "dwell" =>
                " A dwell time is a least one. To limit a run, bound a sum, as in on + prev(on) + prev(on, 2) <= 2.",
            (_, { Text: "and" }) => " Write each constraint on a line of its own, or a range as lo <= z <= hi.",
            (_, { Text: "in" }) => " An interval is written lo <= z <= hi.",
            (_, { Text: "normal" or "uniform" }) when input.Previous?.Kind == TokenKind.Name => " A sensor's noise is written measure y noise normal(0, 0.1).",
            (_, { Text: "per" }) => " Only a param has a value per step.",
            (_, { Text: "for" or "using" or "soft" }) => $" '{found.Text}' belongs after a constraint, and 'using' and 'soft' stand there once.",
            ({ Kind: TokenKind.Number }, { Kind: TokenKind.Comma }) => " Decimals take a point, and a vector takes square brackets.",
            ({ Kind: TokenKind.Number }, { Kind: TokenKind.Number }) => " Two numbers need an operator between them.",
            ({ Kind: TokenKind.Number or TokenKind.CloseParen }, { StartsValue: true }) => " A product needs its *, as in 2*x.",
            ({ Kind: TokenKind.Name }, { Kind: TokenKind.Name }) when input.Position > 1 => " An operator or a comma may be missing.",
            ({ Kind: TokenKind.Name }, { Kind: TokenKind.OpenParen }) => " A size takes square brackets: x[4].",
            (_, { Kind: TokenKind.Assign }) => " A constraint compares with ==, <= or >=.",
            (_, { Closes: true }) => " Check that the brackets pair up.",
            _ => "",
        };
        return new MistakeException(Code.Syntax, found.Position, $"Expected {expected}, but found '{Shorten(found.Text)}'.{hint}");
    }

    public static MistakeException UnknownStatement(Line line, string[] keywords, string noun)
    {
        string word = line.First.Text;
        string remedy = line switch
        {
            { First.IsOperator: true } when !line.Tokens.Exists(token => token.IsRelation) => "To continue the line above, put the operator at its end.",
            _ when word == "integral" => "It belongs inside data { } or model { }.",
            _ when Keywords.Data.Contains(word) => "It belongs inside data { }.",
            _ when Keywords.Effects.Contains(word) && line.Tokens.ElementAtOrDefault(1)?.Kind == TokenKind.OpenParen =>
                "It belongs inside data { }.",
            _ when word is "hold" or "dwell" => "It belongs inside subject to { }.",
            _ when word == "excite" => "It belongs inside plant { }.",
            _ when word is "maximize" or "maximise" => "Use minimize with the opposite sign.",
            _ when (Meant(word) ?? Spelling.Nearest(word, keywords)) is string meant && line.Tokens.ElementAtOrDefault(1)?.Kind != TokenKind.Assign && keywords.Contains(meant) =>
                $"Did you mean '{(meant == "subject" ? "subject to" : meant)}'?",
            _ when keywords == Keywords.Data =>
                $"The settings are {string.Join(", ", keywords)}, and comparisons of gain(y, u) or delay(y, u).",
            _ when word == "N" => "The horizon is set as in 'horizon 10'.",
            _ when word is "next" or "der" => "An equation belongs inside model { } or plant { }.",
            { Tokens: [{ Kind: TokenKind.Name }, { Kind: TokenKind.Assign }, ..] } => $"Write 'const {word} = ...' for a constant; an equation belongs inside model {{ }}.",
            _ when line.Tokens.Exists(token => token.Kind is TokenKind.AtMost or TokenKind.AtLeast) => "A constraint belongs inside subject to { }.",
            _ => $"A statement starts with one of {string.Join(", ", keywords)} to.",
        };
        return new MistakeException(Code.UnknownStatement, line.First.Position, $"'{Shorten(word)}' does not start a {noun}. {remedy}");
    }

    /// <summary>The keyword for a word that other tools use.</summary>
    public static string? Meant(string word) => word switch
    {
        "maximize" or "maximise" or "min" or "cost" or "objective" => "minimize",
        "constraints" or "subject_to" or "subjectto" => "subject",
        "parameter" => "param",
        "constant" or "let" => "const",
        "dynamics" or "system" => "model",
        "Ts" or "dt" or "sample_time" => "sample",
        "sensor" => "measure",
        "noise" => "disturbance",
        "N" => "horizon",
        _ => null,
    };

    private static string Shorten(string text) => text.Length > 40 || text.Any(char.IsControl) ? text[0] + "..." : text;
}
