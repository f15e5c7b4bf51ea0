namespace StochDsl.Parser.Text;

/// <summary>The words that start statements. They are contextual, so each is also a valid name.</summary>
internal static class Keywords
{
    public static readonly string[] File =
    [
        "problem", "input", "output", "state", "known", "const", "param", "unknown", "horizon", "truncate", "disturbance", "random",
        "sample", "model", "measure", "data", "plant", "initial", "minimize", "terminal", "subject",
    ];

    public static readonly string[] Data =
    [
        "lag", "column", "rows", "offset", "measured", "estimate", "feedthrough", "integral", "hankel", "segment", "rank", "slack", "regularize", "time", "missing",
        "adapt", "curve",
    ];

    /// <summary>What a comparison in a data block may bound.</summary>
    public static readonly string[] Effects = ["gain", "delay"];

    public static readonly string[] Plant = ["state", "const", "random", "initial", "excite"];

    /// <summary>Released files may use these as names anywhere, also at the start of a row of a matrix.</summary>
    public static readonly string[] Added = ["known", "sample", "measure", "time", "missing", "unknown", "curve"];

    /// <summary>Whether the tokens from <paramref name="at"/> on start a statement, and cannot be the rest of an expression.</summary>
    public static bool StartStatement(List<Token> tokens, int at)
    {
        if (at + 1 >= tokens.Count || !(File.Contains(tokens[at].Text) || Data.Contains(tokens[at].Text) || Plant.Contains(tokens[at].Text)))
        {
            return false;
        }

        Token next = tokens[at + 1];
        return next.Kind == TokenKind.OpenBrace || (next.IsWord && next.Text is not ("for" or "using" or "soft" or "once" or "per"));
    }

    /// <summary>Whether a bracket after this first word of a statement opens a matrix.</summary>
    public static bool TakesExpression(string word) => word is "initial" or "minimize" or "terminal" or "excite" or "column" or "measured" or "missing";
}
