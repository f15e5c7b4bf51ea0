using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace StochDsl.Cli.Tests.Reports;

public sealed partial class ReportTests : Workspace
{
    private const string Heater = """
        problem Heater
        input u
        state x
        known load, wind
        param price = 1 per step
        param target = 5 per step
        sample 10 min
        model {
          next(x) = 0.9*x + u - 2*load
        }
        initial wind = 4
        horizon 3
        minimize (x - target)^2 + 0.01*price*u + 0.1*u^2
        subject to { 0 <= u <= 1000 }

        """;

    [Fact]
    public void APlanDrawsEachSignalOnceAndFoldsTheOtherViews()
    {
        XElement body = Report("solve", Write(Problems.Ceiling));
        Assert.Equal(["Constraints", "Signals", "Sample trajectories", "Histograms over time", "Disturbances", "Means and deviations"],
            Texts(body, "h2"));
        Assert.Equal(["x at most 1", "u from -100 to 100"], Unfolded(body));
        Assert.Equal(["x at most 1", "x at most 1", "w"], Texts(body.Element("details")!, "figcaption"));
    }

    [Fact]
    public void WhatVariesIsDrawnOnceAndWhatDoesNotIsNamed()
    {
        string scenario = Write("price,target,load\n1,5,0\n3,6,1\n2,7,0\n", "day.csv");

        XElement body = Report("simulate", Write(Heater), "--runs", "3", "--scenario", scenario);

        Assert.Equal(["x", "u from 0 to 1000", "price param", "load", "Cost of a step mean over the runs"], Unfolded(body)[..^1]);
        Assert.Contains("Constant throughout: wind = 4.", Texts(body, "p"));
        Assert.DoesNotContain(Texts(body, "text"), label => label is "1000" or "step");
        Assert.Contains("time (min)", Texts(body, "text"));
    }

    /// <summary>A pole of 0.9 comes within 2% in ln 0.02 / ln 0.9 = 37.1, so 38 steps. That is over ten horizons.</summary>
    [Fact]
    public void StepResponsesRunUntilTheySettleAlsoThoseToKnownSignals()
    {
        XElement body = Report("check", Write(Heater.Replace("state x", "state x, sum", StringComparison.Ordinal)
            .Replace("model {", "model {\nnext(sum) = sum + u", StringComparison.Ordinal)));

        Assert.Equal(
            ["x after a step of u; settles at 10 in 380 min", "sum after a step of u; does not settle",
                "x after a step of load; settles at -20 in 380 min"],
            Unfolded(body));
    }

    [Fact]
    public void APlanShowsASwitchedInputsLimitOfEachStep() =>
        Assert.Equal(["charge bounds that move", "power bounds that move", "price param"], Unfolded(Report("solve", Sample("car.sdpc"))));

    [Fact]
    public void ASimulationAddsPromisesAndTimes()
    {
        XElement body = Report("simulate", Write(Problems.Ceiling), "--runs", "2500", "--steps", "2", "--set", "gust=3");
        Assert.Equal(["Promises", "Signals", "Sample trajectories", "Histograms over time", "Disturbances", "Promises over time",
            "Actuators", "Cost and time"], Texts(body, "h2"));
        Assert.Equal(["P(x <= ceiling) >= 0.9 for k in 0..N", "broken", "90%"], Texts(body, "td")[..3]);
        Assert.Contains("gust = 3", Texts(body, "dd"));
        Assert.Contains("50% of 2000 runs", Texts(body, "span"));
    }

    [Theory]
    [InlineData("1")]
    [InlineData("50000")]
    public void OneRunOfAnyLengthWithNothingRandomCanBeDrawn(string steps)
    {
        Assert.Equal(4,
            Report("simulate", Write(Problems.Halving), "--runs", "1", "--steps", steps, "--set", "spread=0").Descendants("svg").Count());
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

    private static string[] Unfolded(XElement body) => [.. body.Elements("div").SelectMany(figures => Texts(figures, "figcaption"))];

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
