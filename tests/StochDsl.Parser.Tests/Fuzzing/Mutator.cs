using System.Text.RegularExpressions;

namespace StochDsl.Parser.Tests;

/// <summary>Damages problem files by characters, words and lines. The same seed gives the same file.</summary>
internal sealed partial class Mutator(string[] files)
{
    private static readonly string[] Values =
    [
        "0", "1", "-1", "2", "0.5", "1e308", "1e-320", "2147483648", "200", "inf", "-inf", "k", "N", "pi", "(0/0)", "(inf - inf)", "(k - 3)", "[1, 2]", "[1; 2]", "(1..3)", "eye(2)",
        "u", "x", "y", "w", "prev(u)", "next(x)", "mean(x)", "normal(0, 1)", "moments(0, 1)", "residuals", "end", "\"a\"",
        "tf(1, [2, 1], delay = 0.3)", "abs(u)", "max(x, 0)", "peak(u)", "lqr", "der(x)", "expm(k)", "total(u)",
    ];

    private static readonly string[] Fragments =
    [
        .. "+ - * / ^ ' .* ./ .^ .. ... : , ; = == <= >= ~ ( ) [ ] { } \" # ^2 ^-1 [k+1] [:] \n \r \t \0 \uFEFF − ² 𝑥".Split(' '), "\uD800",
        " once", " per step", " soft 10", " using unimodal", " for k in 0..N", " for i in 1..2", "covariance = ", "P(", "prev(", "next(", "sum(", "sqrt(", "abs(", "der(", " noise ",
        " or ", " binary", " integer", " at 1", "total(", "dwell ",
    ];

    private readonly string[] lines = [.. files.SelectMany(file => file.Split('\n')).Distinct()];

    public string Mutate(int seed)
    {
        var random = new Random(seed);
        T Any<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];
        string text = Any(files);
        do
        {
            int at = random.Next(text.Length + 1), lineStart = text.LastIndexOf('\n', Math.Max(0, at - 1)) + 1;
            MatchCollection words = Word().Matches(text);
            Match word = words.Count > 0 ? Any(words) : Match.Empty;
            string Replaced(string by) => text.Remove(word.Index, word.Length).Insert(word.Index, by);
            text = random.Next(12) switch
            {
                0 => text.Remove(at, Math.Min(random.Next(1, 12), text.Length - at)),
                1 => text.Insert(at, ((char)random.Next(random.Next(2) == 0 ? 128 : 65536)).ToString()),
                2 => text.Insert(at, Any(Fragments)),
                3 => Replaced(word.Value + Any(Fragments)),
                4 => Replaced(words.Count > 0 ? Any(words).Value : ""),
                5 or 6 => Replaced(Any(Values)),
                7 or 8 => Replaced($"({word.Value} {Any(["+", "-", "*", "/", "^", ".*"])} {Any(Values)})"),
                9 => text.Insert(lineStart, Any(lines) + "\n"),
                10 => text.Insert(lineStart, "#"),
                _ => text[..at] + " ",
            };
        }
        while (text.Length > 0 && random.Next(5) < 2);
        return text;
    }

    [GeneratedRegex(@"\d+(\.\d+)?|\w+")]
    private static partial Regex Word();
}
