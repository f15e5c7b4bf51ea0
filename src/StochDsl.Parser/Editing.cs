using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Text;

namespace StochDsl.Parser;

/// <summary>A declared name, as an editor shows it.</summary>
/// <param name="Kind">The word that declares it, such as "input" or "param".</param>
/// <param name="Size">Such as "2x3". Null where the declaration has a mistake.</param>
/// <param name="Value">Its numbers where it has them, and otherwise what it is defined as. Null for a signal that has neither.</param>
public sealed record Declaration(string Name, string Kind, Position Position, string? Size, string? Value);

/// <summary>What an editor asks of a file, sound or not.</summary>
public static class Editing
{
    private const int MostEntries = 36, LongestValue = 400;

    private static readonly string[] Clauses =
        ["for", "in", "using", "soft", "hold", "or", "dwell", "at", "P", "gaussian", "cantelli", "unimodal", "adaptive"];

    private static readonly string[] Values = ["N", "k", "pi", "inf", "residuals", "lqr", "der", "once", "per step", "noise"];

    /// <summary>The name that an offset lies in or at the end of, outside comments and quotes.</summary>
    public static (string Name, Position Position)? NameAt(string text, int offset) =>
        Lexer.Read(text).Find(token => token.Kind == TokenKind.Name && token.Position.Offset <= offset && offset <= token.Position.Offset + token.Position.Length) is Token name ? (name.Text, name.Position) : null;

    /// <summary>The words that may be typed at an offset beside the declared names, or null within a comment or quotes.</summary>
    public static (IReadOnlyList<string> Keywords, IReadOnlyList<string> Functions)? WordsAt(string text, int offset)
    {
        List<Token> before = Lexer.Read(text[..offset]);
        before.RemoveAt(before.Count - 1);
        int end = before.Count == 0 ? 0 : before[^1].Position.Offset + before[^1].Position.Length, start = before.FindLastIndex(token => token.Kind == TokenKind.LineEnd) + 1;
        if (text.IndexOf('#', end, offset - end) >= 0 || before.Skip(start).Any(token => token is { Kind: TokenKind.Invalid, Text: "\"" or "“" or "'" }))
        {
            return null;
        }

        string block = "";
        if (before.FindLastIndex(token => token.IsBrace) is > 0 and int brace && before[brace].Kind == TokenKind.OpenBrace)
        {
            block = before.Take(brace).LastOrDefault(token => token.Text is "data" or "model" or "plant" or "subject")?.Text ?? "";
        }

        string[] keywords = block switch
        {
            "data" => [.. Keywords.Data, .. Keywords.Effects, "likelihood", "least_squares", "l1", "l2", "none", "in"],
            "subject" => [.. Clauses, .. Values],
            "model" => ["integral", .. Values],
            "plant" => [.. Keywords.Plant, .. Values],
            _ => [.. Keywords.File.Select(word => word == "subject" ? "subject to" : word), "binary", "integer", .. Values],
        };
        return (keywords, block == "data" ? [] : [.. Functions.All]);
    }

    internal static IEnumerable<Declaration> Declarations(Draft draft, string text) => draft.Names.All.Select(symbol => new Declaration(
        symbol.Name,
        KindOf(symbol),
        symbol.Position,
        symbol.Value?.Size,
        Numbers(draft, symbol) ?? (symbol.Statement.Values is [var value] ? Written(text, value.Position) : null)));

    private static string KindOf(Symbol symbol)
    {
        string keyword = symbol.InPlant ? $"plant {symbol.Statement.Keyword}" : symbol.Statement.Keyword;
        return symbol.Statement.Option?.Text switch
        {
            null => keyword,
            "per" => $"{keyword} per step",
            string option => $"{keyword} {option}",
        };
    }

    /// <summary>Those of a param are the declared ones, at step 0.</summary>
    private static string? Numbers(Draft draft, Symbol symbol)
    {
        if (symbol.Value is not Matrix matrix || symbol.IsUnknown
            || (symbol.Kind != SymbolKind.Param && !Array.TrueForAll(matrix.Entries, entry => entry.IsNumber)))
        {
            return null;
        }

        Param? param = draft.Params.Find(known => known.Name == symbol.Name);
        string Entry(int row, int column) => Wording.Number(param is null ? matrix[row, column].Constant.Value : draft.ParamValues[param.Offset + (row * matrix.Columns) + column]);
        int columns = Math.Min(matrix.Columns, MostEntries / Math.Min(matrix.Rows, 4)), rows = Math.Min(matrix.Rows, MostEntries / columns);
        return matrix.IsScalar ? Entry(0, 0)
            : $"[{string.Join("; ", Enumerable.Range(0, rows).Select(row => string.Join(", ", Enumerable.Range(0, columns).Select(column => Entry(row, column))) + (columns < matrix.Columns ? ", ..." : "")))}{(rows < matrix.Rows ? "; ..." : "")}]";
    }

    private static string Written(string text, Position position) => text.Substring(position.Offset, Math.Min(position.Length, LongestValue)) + (position.Length > LongestValue ? " ..." : "");
}
