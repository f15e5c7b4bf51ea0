namespace StochDsl.Parser.Tests;

/// <summary>A faulty file. A caret in its text marks where each diagnostic must point.</summary>
/// <param name="Numbers">The numbers of the diagnostics, in the order of the carets.</param>
internal sealed record Mistake(string Name, string Marked, params int[] Numbers)
{
    public static IEnumerable<Mistake> All =>
    [
        .. TextMistakes.All, .. ExpressionMistakes.All, .. DynamicsMistakes.All, .. ModelMistakes.All, .. ConstraintMistakes.All,
        .. SwitchingMistakes.All,
    ];

    public string Text => Marked.Replace("‸", "");

    public IEnumerable<string> Expected => Marked.Split('\n')
        .SelectMany((line, row) => line.Select((mark, at) => (mark, at)).Where(place => place.mark == '‸').Select((place, before) => $"({row + 1},{place.at - before + 1})"))
        .Select((place, i) => $"SDPC{Numbers[i]:0000} {place}");
}
