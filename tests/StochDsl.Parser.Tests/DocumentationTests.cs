using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Tests;

public partial class DocumentationTests
{
    [Fact]
    public void ThePageOfDiagnosticsListsExactlyTheIds() =>
        Assert.Equal(Enum.GetValues<Code>().Select(Report.Id), ListedId().Matches(Files.Read("docs/diagnostics.md")).Select(row => row.Groups[1].Value));

    [Fact]
    public void TheManualsProblemsAreSound()
    {
        string[] pages = ["language", "models", "switching", "logs"];
        MatchCollection examples = WholeProblem().Matches(string.Concat(pages.Select(page => Files.Read($"docs/{page}.md"))));

        Assert.NotEmpty(examples);
        Assert.All(examples, example => example.Groups[1].Value.Checked());
    }

    [Fact]
    public void TheManualStatesEachLimit()
    {
        string manual = Files.Read("docs/language.md");

        Assert.All(typeof(Limits).GetFields(), limit =>
            Assert.Contains(string.Create(CultureInfo.InvariantCulture, $"| {limit.GetRawConstantValue():N0} | `{limit.Name}` |"), manual, StringComparison.Ordinal));
    }

    [Fact]
    public void TheEditorGrammarKnowsEachKeyword()
    {
        using var grammar = JsonDocument.Parse(Files.Read("editors/sdpc.tmLanguage.json"));
        Regex[] rules = [.. grammar.RootElement.GetProperty("repository").GetProperty("statements").GetProperty("patterns").EnumerateArray()
            .Select(rule => new Regex(rule.GetProperty("match").GetString()!))];

        Assert.All(Keywords.File.Concat(Keywords.Data).Concat(Keywords.Plant), keyword => Assert.Contains(rules, rule => rule.IsMatch($"{keyword} to")));
    }

    [GeneratedRegex(@"^\| (SDPC00\d\d) \|", RegexOptions.Multiline)]
    private static partial Regex ListedId();

    [GeneratedRegex(@"^```\w*\n(problem .*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex WholeProblem();
}
