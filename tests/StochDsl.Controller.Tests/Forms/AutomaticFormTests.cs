namespace StochDsl.Tests.Forms;

/// <summary>What <c>data</c> without <c>lag</c> learns. The plant has a gain of 1 and a delay of 3.</summary>
public class AutomaticFormTests
{
    private static readonly ProcessPlant Plant = new("first order", [0.8], [0.2], 3, 12) { Load = 0.01 };

    [Fact]
    public void ItFindsTheGainAndTheDelayThroughSensorNoise()
    {
        DataController controller = Create(Plant.Record(1));
        Assert.Empty(controller.Assess(Plant.Record(1)).Warnings);
        AssertIsThePlant(controller, Plant.Record(1), delay: 3);
    }

    [Fact]
    public void TheSameRecordingGivesTheSameModelInAnyUnits()
    {
        (double[] u, double[] y) = Plant.Log(2);
        double[] Response(double unit, double zero) =>
            Create(Recording.FromColumns(("u", [.. u.Select(value => value / unit)]), ("y", [.. y.Select(value => zero + (value * unit))]))).FindResponses()[0].Values;
        double[] plain = Response(1, 0);
        Assert.Equal(plain, Response(1, 0));
        Assert.All(plain.Zip(Response(1e3, 5e4)), pair => Same.Value(pair.First, pair.Second / 1e6, 1e-4));
    }

    [Fact]
    public void OutliersAndLostReadingsAreMendedAndNamed()
    {
        (double[] u, double[] y) = Plant.Log(3);
        (y[50], y[120], y[200], y[333]) = (-9999, y[120] + 2, double.NaN, y[333] - 1.5);
        Recording messy = Recording.FromColumns(("u", u), ("y", y));
        DataController controller = Create(messy);
        Assert.Contains(controller.Warnings, warning => warning.Id == "SDPC0246");
        AssertIsThePlant(controller, messy, delay: 3);
    }

    [Fact]
    public void AnInputThatShowsInItsOwnRowIsTakenAsLoggedLate()
    {
        (double[] u, double[] y) = (Plant with { Delay = 1 }).Log(4);
        Recording late = Recording.FromColumns(("u", u[..^1]), ("y", y[1..]));
        DataController controller = Create(late);
        Assert.Contains(controller.Warnings, warning => warning.Id == "SDPC0247");
        AssertIsThePlant(controller, late, delay: 1);
    }

    [Fact]
    public void EachInputGetsItsOwnDelay()
    {
        ((double[] a, double[] first), (double[] b, double[] second)) = (Plant.Log(5), (Plant with { Delay = 9 }).Log(6));
        Controller controller = Problems.Create(
            "input a, b\noutput y\ndisturbance w ~ residuals\ndata\nhorizon 16\nminimize y^2 + a^2 + b^2",
            Recording.FromColumns(("a", a), ("b", b), ("y", [.. first.Zip(second, (one, other) => one - other)])));
        Assert.Equal([3, 9], controller.FindResponses().Select(response => response.Delay));
    }

    [Fact]
    public void AnInputWithNoEffectIsNamed()
    {
        Recording unrelated = Recording.FromColumns(("u", Plant.Log(7).U), ("y", (Plant with { B = [0] }).Log(8).Y));
        Assert.Contains(Create(unrelated).Assess(unrelated).Warnings, warning => warning.Id == "SDPC0261");
    }

    [Fact]
    public void AFewRowsAreRefused() => Assert.Equal("SDPC0220", Assert.Throws<RecordingException>(() => Create((Plant with { Rows = 25 }).Record(1))).Id);

    [Fact]
    public void WithFeedthroughTheOutputAnswersAtOnce()
    {
        (double[] u, double[] y) = (Plant with { Delay = 1 }).Log(4);
        Controller controller = Problems.Create(Plant.Problem("feedthrough"), Recording.FromColumns(("u", u[..^1]), ("y", y[1..])));
        Same.Value(0.2, controller.FindResponses()[0].Values[0], 0.02);
    }

    [Theory]
    [InlineData("still output")]
    [InlineData("zero output")]
    [InlineData("still input")]
    [InlineData("one step")]
    [InlineData("output copies input")]
    [InlineData("ramp")]
    [InlineData("explosion")]
    [InlineData("huge")]
    [InlineData("tiny")]
    [InlineData("many gaps")]
    [InlineData("all gaps")]
    [InlineData("long outage")]
    [InlineData("spikes")]
    public void AnOddRecordingGivesANumberedErrorOrAControllerThatWorks(string kind)
    {
        (double[] u, double[] y) = (Plant with { Rows = 120 }).Log(9);
        (double U, double Y)[] rows = [.. u.Select((input, t) => kind switch
        {
            "still output" => (input, 7),
            "zero output" => (input, 0),
            "still input" => (1, y[t]),
            "one step" => (t < 60 ? 0 : 1, t < 63 ? 0 : 1 - Math.Pow(0.8, t - 62)),
            "output copies input" => (input, input),
            "ramp" => (input, t),
            "explosion" => (input, Math.Pow(5, t)),
            "huge" => (input * 1e90, y[t] * 1e95),
            "tiny" => (input * 1e-120, y[t] * 1e-150),
            "many gaps" => (t % 11 == 0 ? double.NaN : input, t % 3 == 0 ? double.NaN : y[t]),
            "all gaps" => (input, t % 4 == 0 ? y[t] : double.NaN),
            "long outage" => (input, t is > 50 and < 70 or > 110 ? double.NaN : y[t]),
            _ => (input, t % 5 == 0 ? 1e30 : y[t]),
        })];
        Recording recording = Recording.FromColumns(("u", [.. rows.Select(row => row.U)]), ("y", [.. rows.Select(row => row.Y)]));
        try
        {
            DataController controller = Create(recording);
            RecordingAssessment verdict = controller.Assess(recording);
            Assert.All(verdict.Forecasts, score => Assert.True(double.IsFinite(score.Error + score.Fit + score.Coverage)));
            Assert.True(double.IsFinite(verdict.SpectralRadius));
            Assert.All(Plant.Serve(controller, seed: 1, steps: 5), step => Assert.InRange(step.U, -3, 3));
        }
        catch (RecordingException refusal)
        {
            Assert.StartsWith("SDPC022", refusal.Id, StringComparison.Ordinal);
        }
    }

    private static DataController Create(Recording recording) => (DataController)Problems.Create(Plant.Problem(), recording);

    private static void AssertIsThePlant(DataController controller, Recording recording, int delay)
    {
        Same.Value(1, Assert.Single(controller.Assess(recording).Gains).Gain, 0.05, "gain");
        Assert.Equal(delay, controller.FindResponses()[0].Delay);
    }
}
