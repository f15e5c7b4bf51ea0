using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

public class CurveSettingTests
{
    [Theory]
    [InlineData("", new int[0])]
    [InlineData("curve u", new[] { 0 })]
    [InlineData("curve y", new[] { 1, 2 })]
    [InlineData("curve y[2], u", new[] { 0, 2 })]
    [InlineData("curve y[1]; curve y", new[] { 1, 2 })]
    public void EachSignalIsListedOnceInItsOrder(string settings, int[] signals) =>
        Assert.Equal(signals, ProblemParser.Parse(Recorded.With($"data {{ {settings} }}")).Problem!.Data!.Curves);

    [Theory]
    [InlineData("lag 2; ‸curve u", 52)]
    [InlineData("curve ‸w[1]", 41)]
    [InlineData("curve ‸d", 41)]
    [InlineData("curve ‸prev(u)", 41)]
    [InlineData("curve u, ‸3", 41)]
    [InlineData("curve ‸valve", 10)]
    public void AMistakeIsReportedOnceAtItsPlace(string settings, int number)
    {
        Mistake mistake = new(settings, Recorded.With("known d", $"data {{ {settings} }}"), number);
        ParseResult result = ProblemParser.Parse(mistake.Text);

        Assert.Equal(mistake.Expected, result.Diagnostics.Select(found => $"{found.Id} ({found.Position.Line},{found.Position.Column})"));
        Assert.Null(result.Problem);
    }
}
