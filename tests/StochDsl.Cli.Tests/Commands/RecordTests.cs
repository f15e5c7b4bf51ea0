namespace StochDsl.Cli.Tests.Commands;

public sealed class RecordTests : Workspace
{
    [Fact]
    public void ARowHoldsAnOutputThenTheInputAndDisturbanceThatActOnIt()
    {
        Assert.Equal(500, Record(Problems.Logged(), "--steps", "500").Json.Number("rows"));
        (double[] u, double[] y, double[] w) = (Column("log.csv", "u"), Column("log.csv", "y"), Column("log.csv", "w"));
        Assert.Equal(1, y[0]);
        Assert.All(Enumerable.Range(0, 499), k => Assert.Equal((0.8 * y[k]) + u[k] + w[k], y[k + 1], 1e-12));
        Assert.InRange(u.Min(), -2, -1.9);
        Assert.InRange(u.Max(), 2.9, 3);
    }

    [Theory]
    [InlineData("measured w")]
    [InlineData("measured w\ncolumn u = 6\ncolumn y = \"Level, cm\"\ncolumn w = 1")]
    [InlineData("measured w\ncolumn u = \"=1+1\"\ncolumn y = \"w\"\ncolumn w = \"y\"")]
    public void TheProblemReadsItsRecordingBack(string settings)
    {
        Assert.Equal(0, Record(Problems.Logged(settings)).Code);
        Assert.Equal(-0.4, Ask("solve", PathOf("problem.sdpc")).Number("signals/u/mean/0"), 1e-8);
        Assert.DoesNotMatch("(^|,)\"?=", File.ReadLines(PathOf("log.csv")).First());
    }

    [Fact]
    public void TheSeedFixesTheRecording()
    {
        string Take(string seed)
        {
            Ask("record", Write(Problems.Logged()), "--steps", "50", "--seed", seed, "--output", PathOf("take.csv"));
            return File.ReadAllText(PathOf("take.csv"));
        }

        Assert.Equal(Take("7"), Take("7"));
        Assert.NotEqual(Take("7"), Take("8"));
    }

    [Fact]
    public void ExcitationMayUseFeedbackParamsAndTheRow()
    {
        Record(Problems.Logged(plant: "next(y) = 2*y + u + w\nexcite u = -1.5*y + drift*sin(k^2)"), "--set", "drift=3");
        (double[] u, double[] y) = (Column("log.csv", "u"), Column("log.csv", "y"));
        Assert.All(Enumerable.Range(0, 1000), k => Assert.Equal((-1.5 * y[k]) + (3 * Math.Sin(k * k)), u[k], 1e-9));
    }

    [Fact]
    public void AModelIsItsOwnPlant()
    {
        Assert.Equal(0, Record(Problems.Halving + "subject to {\n-1 <= 2*u <= 1\n}").Code);
        Assert.Equal(["u", "x", "w"], Cells("log.csv")[0]);
        Assert.InRange(Column("log.csv", "u").Max(), 0.49, 0.5);
    }

    [Fact]
    public void APoorExcitationIsTriedAgain()
    {
        // So sharp a distribution is nearly always at one of its ends, and a short recording often never leaves it.
        string path = Write(Problems.Logged(plant: "next(y) = 0.8*y + u + w\nexcite u = beta(0.002, 0.02, 1, 2)"));
        double[] attempts = [.. Enumerable.Range(1, 10).Select(seed => Ask("record", path, "--steps", "12", "--seed", $"{seed}", "--output", PathOf("take.csv")).Number("attempts"))];
        Assert.Contains(attempts, count => count > 1);
    }

    [Theory]
    [InlineData("next(y) = 0.8*y + u + w\nexcite u = 1", "1000", "SDPC0152", "order 1, and order 3 is needed")]
    [InlineData("next(y) = 0.8*y + u + w\nexcite u = -0.5*y", "1000", "SDPC0152", "10 attempts")]
    [InlineData("next(y) = 0.8*y + u + w", "4", "SDPC0152", "at least 5 rows")]
    [InlineData("next(y) = 2*y + u + w", "1000", "SDPC0140", "needs feedback")]
    [InlineData("", "1000", "SDPC0150", "no plant")]
    public void NothingIsWrittenWhereNoRecordingWillDo(string plant, string steps, string id, string words)
    {
        Record(Problems.Logged(plant: plant), "--steps", steps).AssertRefused(1, id, words);
        Assert.Equal(["problem.sdpc"], Files());
    }

    [Fact]
    public void AnInputNeedsBoundsOrAnExcitation() => Record(Problems.Halving).AssertRefused(1, "SDPC0151", "excite u");

    [Fact]
    public void ResidualsCannotDriveARecording() => Record(Problems.Logged().Replace("normal(drift, 0.1)", "residuals", StringComparison.Ordinal)).AssertRefused(1, "SDPC0153");

    [Fact]
    public void ParamsAreCheckedWithoutAController() => Record(Problems.Halving, "--set", "spread=-1").AssertRefused(2, "SDPC0111");

    private Call Record(string problem, params string[] flags) => Run(["record", Write(problem), "--output", PathOf("log.csv"), "--json", .. flags]);
}
