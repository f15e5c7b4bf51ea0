using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace StochDsl.Cli.Tests.Reports;

public sealed partial class ReportTests : Workspace
{
    [Fact]
    public void APlanHasThreeViewsOfEachSignal()
    {
        XElement body = Report("solve", Write(Problems.Ceiling));
        Assert.Equal(["Constraints", "Signals", "Sample trajectories", "Histograms over time", "Means and deviations"], Texts(body, "h2"));
        string[] signals = ["u from -100 to 100", "x at most 1"];
        Assert.Equal([.. signals, "w disturbance", .. signals, .. signals], Texts(body, "figcaption"));
    }

    [Fact]
    public void ASimulationAddsPromisesAndTimes()
    {
        XElement body = Report("simulate", Write(Problems.Ceiling), "--runs", "2500", "--steps", "2", "--set", "gust=3");
        Assert.Equal(["Promises", "Signals", "Sample trajectories", "Histograms over time", "Promises by step", "Actuators", "Cost and time"], Texts(body, "h2"));
        Assert.Equal(["P(x <= ceiling) >= 0.9 for k in 0..N", "broken", "90%"], Texts(body, "td")[..3]);
        Assert.Contains("gust = 3", Texts(body, "dd"));
        Assert.Contains("50% of 2000 runs", Texts(body, "span"));
    }

    [Theory]
    [InlineData("1")]
    [InlineData("50000")]
    public void OneRunOfAnyLengthWithNothingRandomCanBeDrawn(string steps)
    {
        Assert.Equal(9, Report("simulate", Write(Problems.Halving), "--runs", "1", "--steps", steps, "--set", "spread=0").Descendants("svg").Count());
        Assert.InRange(new FileInfo(PathOf("report.html")).Length, 10_000, 400_000);
    }

    [Fact]
    public void ACheckPlotsTheAssessment() =>
        Assert.Equal(["The log", "Step responses", "Forecasts of rows left out of the fit", "Disturbances", "Other lags"], Texts(Report("check", Sample("scalar_estimated.sdpc")), "h2"));

    [Fact]
    public void TheUsersTextStaysText()
    {
        const string header = "<img src=x>[red]\u001b[2J&";
        string path = Write(Problems.Logged($"column y = \"{header}\"") + "# </pre><script>alert(1)</script>");
        Assert.Contains("<img src=x>[red]\uFFFD[2J&", Run("record", path, "--output", PathOf("log.csv")).Out, StringComparison.Ordinal);
        File.AppendAllLines(PathOf("log.csv"), ["0,,0", "0,0,0"]);
        Call call = Run("check", path);
        Assert.Contains("<img src=x>[red]", call.Error, StringComparison.Ordinal);
        Assert.DoesNotContain('\u001b', call.Out + call.Error);
        XElement body = Report("check", path);
        Assert.Contains(Texts(body, "p"), text => text.Contains("<img src=x>[red]", StringComparison.Ordinal));
        Assert.EndsWith("# </pre><script>alert(1)</script>", Assert.Single(Texts(body, "pre")), StringComparison.Ordinal);
    }

    [Fact]
    public void ComponentsAreNotTakenForMarkup() => Assert.Matches(@"step +u +x\[1\] +x\[2\]", Run("solve", Sample("reactor.sdpc")).Out);

    private static string[] Texts(XElement body, string tag) => [.. body.Descendants(tag).Select(element => element.Value.Trim())];

    [GeneratedRegex(@"https?:|<script|<img|<link|url\((?!#)|NaN|Infinity|∞")]
    private static partial Regex Unwanted();

    /// <summary>The body must be well-formed, need no other file, and have no two elements of one id.</summary>
    private XElement Report(params string[] arguments)
    {
        Ask([.. arguments, "--report", PathOf("report.html")]);
        string html = File.ReadAllText(PathOf("report.html"));
        Assert.DoesNotMatch(Unwanted(), html);
        XElement body = XElement.Parse(html[html.IndexOf("<body>", StringComparison.Ordinal)..html.IndexOf("</html>", StringComparison.Ordinal)], LoadOptions.PreserveWhitespace);
        Assert.Distinct(body.Descendants().Attributes("id").Select(id => id.Value));
        return body;
    }
}
