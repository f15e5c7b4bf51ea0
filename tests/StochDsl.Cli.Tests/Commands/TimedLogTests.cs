using System.Globalization;
using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

/// <summary>What the tool makes of a log with times, from the problem's settings to its report.</summary>
public class TimedLogTests : Workspace
{
    [Fact]
    public void CheckSaysWhereTheRowsCameFromAndPlotsThem()
    {
        Write("stamp,u\n" + Log(60, 400, (time, u, _) => $"{time},{u}", changesOnly: true), "u.csv");
        Write("y,stamp\n" + Log(60, 400, (time, _, y) => time / 60 % 100 >= 90 ? $"-1,{time}" : (FormattableString)$"{y},{time}"), "y.csv");
        string problem = Problem("sample 1 min", "\"u.csv\", \"y.csv\"", "time \"stamp\"; missing -1, 85");

        JsonNode answer = Ask("check", problem, "--report", PathOf("check.html")), recording = answer["recording"]!;

        Assert.Equal((60, 360, 4), ((double)answer["sampleSeconds"]!, (int)recording["rows"]!, (int)recording["parts"]!));
        Assert.Equal(2, (double)recording["gains"]![0]!["gain"]!, 0.02);
        Assert.Equal([File.ReadLines(PathOf("u.csv")).Count() - 1, 360], recording["sources"]!.AsArray().Select(source => (int)source!["readings"]!));
        Assert.Matches(@"y +y\.csv +y +interpolated +360 +1 min", Run("check", problem).Out);
        Assert.Contains("gaps, outages and breaks", File.ReadAllText(PathOf("check.html")));
    }

    [Fact]
    public void ALogFarFasterThanThePlantGetsASampleAdvised()
    {
        Write("time,u,y\n" + Log(2, 6000, (time, u, y) => $"{time},{u},{y}"), "log.csv");

        JsonNode advice = Assert.Single(Ask("check", Problem())["diagnostics"]!.AsArray(), finding => (string)finding!["id"]! == "SDPC0262")!;

        // The plant's time constant is -1 / ln 0.9 = 9.5 minutes.
        Assert.Contains("`sample 1 min`", (string)advice["message"]!);
        Assert.DoesNotContain("SDPC0262", Run("check", Problem("sample 1 min")).Error);
    }

    [Fact]
    public void RunAndSimulateSayTheSampleTime()
    {
        Write("time,u,y\n" + Log(60, 400, (time, u, y) => $"{time},{u},{y}"), "log.csv");

        Assert.Contains("every 1 min (60 s), as in the log", Run("run", Problem()).Error);
        Assert.Contains("2 min (120 s), as declared", Run("simulate", Problem("sample 2 min"), "--runs", "1").Out);
        Assert.Equal(60, (double)Ask("simulate", Problem(), "--runs", "1")["sampleSeconds"]!);
        Assert.Null(Ask("simulate", Problem(settings: "time none"), "--runs", "1")["sampleSeconds"]);
    }

    [Fact]
    public void AScenarioWhoseRowsAreNoStepsGetsAWarning()
    {
        Write("time,u,y\n" + Log(60, 400, (time, u, y) => $"{time},{u},{y}"), "log.csv");
        string Said(string rows) => Run("simulate", Problem("sample 1 min"), "--runs", "1", "--scenario", Write("time,r\n" + rows, "plan.csv")).Error;

        Assert.Contains("run backwards", Said("10:02,22\n10:01,21\n10:00,21"));
        Assert.Contains("are 1 h apart and not 1 min", Said("10:00,22\n11:00,21\n12:00,21"));
        Assert.Empty(Said("10:00,22\n10:01,21\n10:02,21"));
    }

    /// <summary>A plant with gain 2 and a pole of 0.9 a minute, whose input switches on the minute.</summary>
    private static string Log(int seconds, int rows, Func<int, int, double, FormattableString> line, bool changesOnly = false)
    {
        (Random random, int u, double y, double pole) = (new Random(1), 0, 21, Math.Pow(0.9, seconds / 60.0));
        return string.Concat(Enumerable.Range(0, rows).Select(row =>
        {
            bool switches = row == 0 || (row * seconds % 60 == 0 && random.NextDouble() < 0.15);
            string text = line(row * seconds, u = switches ? 1 - u : u, y).ToString(CultureInfo.InvariantCulture) + "\n";
            y = (pole * y) + ((1 - pole) * (21 + (2 * u))) + (1e-4 * (random.NextDouble() - 0.5));
            return switches || !changesOnly ? text : "";
        }));
    }

    private string Problem(string top = "", string files = "\"log.csv\"", string settings = "") =>
        Write($"problem Room\ninput u\noutput y\nparam r = 22\ndisturbance w ~ residuals\n{top}\ndata {files} {{\n lag 1; offset\n {settings}\n}}\nhorizon 10\nminimize (y - r)^2 + u^2\n");
}
