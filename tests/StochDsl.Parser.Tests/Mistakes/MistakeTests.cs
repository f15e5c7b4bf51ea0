namespace StochDsl.Parser.Tests;

public class MistakeTests
{
    public static TheoryData<string> Names => [.. Mistake.All.Select(mistake => mistake.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void EachIsReportedOnceAtItsPlace(string name)
    {
        Mistake mistake = Mistake.All.Single(candidate => candidate.Name == name);
        ParseResult result = ProblemParser.Parse(mistake.Text);

        Assert.Equal(mistake.Expected, result.Diagnostics.Select(found => $"{found.Id} ({found.Position.Line},{found.Position.Column})"));
        Assert.Equal(mistake.Numbers[0] is 46 or 54 or (>= 67 and <= 73) or 77 or 79, result.Problem is not null);
    }

    [Fact]
    public Task Messages() => Verify(string.Join('\n', Mistake.All.Select(mistake => $"# {mistake.Name}\n" + string.Concat(
        ProblemParser.Parse(mistake.Text).Diagnostics.Select(found =>
            $"{found.Severity} {found.Id} at '{mistake.Text.Substring(found.Position.Offset, found.Position.Length)}': {found.Message}\n")))));
}
