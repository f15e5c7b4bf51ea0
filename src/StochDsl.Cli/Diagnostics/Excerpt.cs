using Spectre.Console;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;

namespace StochDsl.Cli.Diagnostics;

/// <summary>A line of a problem file, and carets to stand under a part of it.</summary>
internal sealed record Excerpt(string Source, string Carets)
{
    /// <summary>Of a long line, this many characters are shown on each side of the place.</summary>
    private const int Reach = 80;

    public static Excerpt Of(string text, Position position)
    {
        int at = Math.Clamp(position.Offset, 0, text.Length), start = Math.Max(at - position.Column + 1, 0);
        int end = text.AsSpan(at).IndexOfAny("\r\n\u0085\u2028\u2029") is >= 0 and int length ? at + length : text.Length;
        int from = Math.Max(start, at - Reach), to = Math.Min(end, at + Reach), marked = Math.Min(at + position.Length, to);
        string before = (from > start ? "..." : "") + Show(text[from..at]), part = Show(text[at..marked]);
        string after = Show(text[marked..to]) + (to < end ? "..." : "");
        return new Excerpt(before + part + after, new string(' ', before.GetCellWidth()) + new string('^', Math.Max(part.GetCellWidth(), 1)));
    }

    private static string Show(string text) => Words.Printable(text.Replace("\t", "    ", StringComparison.Ordinal));
}
