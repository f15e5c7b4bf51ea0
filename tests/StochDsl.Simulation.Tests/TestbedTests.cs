namespace StochDsl.Simulation.Tests;

public sealed class TestbedTests
{
    /// <summary>The unimodal margin √(4 / (9 · 0.1) - 1), times the deviation of 0.5.</summary>
    private const double Margin = 0.928;

    private static readonly Testbed Bed = Testbed.Load("ceiling.sdpc");
    private static readonly Recording Log = Bed.Record(rows: 5000, seed: 1);
    private static readonly SimulationOptions Short = new() { Steps = 3, Runs = 4000, Threads = 2 };

    [Fact]
    public void AControllerKeepsItsPromiseOnItsOwnPlantUnderItsOwnParams()
    {
        SimulationResult result = Bed.Simulate(() => new Ceiling(Log) { Top = 3 }, Short);

        PromiseScore promise = Assert.Single(result.Promises);
        Assert.Equal(("P(y <= top) >= 0.9 using unimodal for k in 0..N", 0.9, PromiseVerdict.Kept), (promise.Constraint, promise.Promised, promise.Verdict));
        Assert.Equal(0.968, promise.LowestRate, 0.015); // Φ(1.856)
        Assert.Equal(3 - Margin, result.Mean("y")[3], 0.03);
        Assert.Equal(0.5, result.Std("y")[3], 0.03);
        Assert.Equal(1e-3 * result.Mean("u").Zip(result.Std("u"), (mean, std) => (mean * mean) + (std * std)).Sum(), result.MeanCost, 1e-6);
        Assert.Equal((12_000, 0), (result.StepsWith(SolveStatus.Optimal), result.StepsWith(SolveStatus.Infeasible)));
        Assert.Empty(result.Warnings);
        Assert.Contains("u, y, w", Assert.Throws<KeyNotFoundException>(() => result.Mean("z")).Message);
    }

    /// <summary>The margin is kept with probability Φ(0.928 / 1.3) = 0.762, or Φ(0.928 / 0.15), which ten runs cannot tell from 0.9.</summary>
    [Theory]
    [InlineData("2.6*w", 4000, 0.762, PromiseVerdict.Broken)]
    [InlineData("0.3*w", 10, 1, PromiseVerdict.Undecided)]
    public void TheSameControllerCanMeetAnotherPlant(string noise, int runs, double rate, PromiseVerdict verdict)
    {
        SimulationResult result = Changed("u + w", $"u + {noise}").Simulate(() => new Ceiling(Log), new() { Steps = 3, Runs = runs });

        Assert.Equal(verdict, result.Promises[0].Verdict);
        Assert.Equal(rate, result.Promises[0].LowestRate, 0.025);
        Assert.Equal(verdict == PromiseVerdict.Broken ? ["problem(23,3): warning SDPC0142"] : [], result.Warnings.Select(warning => warning[..31]));
        Assert.StartsWith($"P(y <= top) >= 0.9 using unimodal for k in 0..N: {verdict}, held in ", result.Promises[0].ToString());
    }

    [Fact]
    public void ARunDependsOnItsSeedAndNumberAlone()
    {
        Ceiling controller = new(Log);
        double Cost(long firstRun, long runs, long seed = 1) => runs * Bed.Simulate(() => controller, new() { FirstRun = firstRun, Runs = runs, Seed = seed, Threads = 1 }).MeanCost;

        Assert.Equal(5 * Bed.Simulate(() => new Ceiling(Log), new() { Runs = 5, Threads = 3 }).MeanCost, Cost(0, 2) + Cost(2, 3), 1e-12);
        Assert.NotEqual(Cost(0, 2), Cost(0, 2, seed: 2));
    }

    [Fact]
    public void ARecordingIsOfThePlant()
    {
        Assert.Equal(5000, Log.Rows);
        Assert.Equal(["u", "y", "w"], Log.Columns);
        Assert.Equal(1 / (1 - 0.8), Assert.Single(new Ceiling(Log).Assess(Log).Gains).Gain, 0.05);
    }

    [Theory]
    [InlineData("output y", "output y\nparam extra = 2", "params, it has top where this file has extra")]
    [InlineData("input u\noutput y", "output y\ninput u", "signals, it has input u where this file has output y")]
    [InlineData("horizon 1", "horizon 2", "horizon, it has 1 where this file has 2")]
    [InlineData("lag 1", "lag 2", "it has data of lag 1 where this file has data of lag 2")]
    [InlineData("  -10 <= u <= 10", "", "it has -10 <= u <= 10 where this file has nothing more")]
    public void AControllerOfAnotherProblemIsRefused(string written, string instead, string words)
    {
        SimulationException refusal = Assert.Throws<SimulationException>(() => Changed(written, instead).Simulate(() => new Ceiling(Log), Short));

        Assert.StartsWith("problem(2,9): error SDPC0146: Ceiling was made from another problem", refusal.Message);
        Assert.Contains(words, refusal.Message);
    }

    [Fact]
    public void FaultsHaveAPlaceAndANumber()
    {
        Testbed unstable = Changed("0.8*y", "30*y");

        Assert.StartsWith("problem(14,17): error SDPC0010: ", Assert.Throws<SimulationException>(() => Changed("0.8*y", "0.8*z")).Message);
        Assert.Equal("SDPC0140", Assert.Throws<SimulationException>(() => unstable.Record(1000, 1)).Id);
        Assert.Contains("diverged in run 7", Assert.Throws<SimulationException>(() => unstable.Simulate(() => new Ceiling(Log), new() { Steps = 100, FirstRun = 7 })).Message);
    }

    [Fact]
    public void CallsThatWouldGiveAWrongResultAreRefused()
    {
        (Ceiling shared, int made) = (new(Log), 0);

        Assert.Contains("a new controller", Assert.Throws<ArgumentException>(() => Bed.Simulate(() => shared, Short)).Message);
        Assert.Contains("differ in their params", Assert.Throws<ArgumentException>(() => Bed.Simulate(() => new Ceiling(Log) { Top = made++ }, Short)).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => Bed.Record(0, 1));
        Assert.All(
            new SimulationOptions[] { new() { Steps = 0 }, new() { Steps = int.MaxValue }, new() { Runs = 0 }, new() { Threads = 0 }, new() { FirstRun = -1 } },
            options => Assert.Throws<ArgumentOutOfRangeException>(() => Bed.Simulate(() => shared, options)));
    }

    private static Testbed Changed(string written, string instead) => Testbed.Parse(File.ReadAllText("ceiling.sdpc").Replace(written, instead, StringComparison.Ordinal));
}
