namespace StochDsl.Cli.Tests.Commands;

public sealed class ParamTests : Workspace
{
    /// <summary>Each input takes its state to the reference of the next step.</summary>
    private const string Preview = """
        problem Preview
        input u[2]
        state x[2]
        param r[2] = [0, 0] per step
        model {
          next(x) = u
        }
        horizon 2
        minimize sum((x - r).^2)
        terminal sum((x - r).^2)
        """;

    [Fact]
    public void ParamsReachTheCostAndTheDistribution() =>
        Assert.Equal(18 + 4, Ask("solve", Write(Problems.Halving), "--set", "target=−3", "--set", "spread = 2e0").Number("cost"), 1e-9);

    [Theory]
    [InlineData("r=7", new[] { 7.0, 7 }, new[] { 7.0, 7 })]
    [InlineData("r=1,-2", new[] { 1.0, 1 }, new[] { -2.0, -2 })]
    [InlineData("r=[1 -2]", new[] { 1.0, 1 }, new[] { -2.0, -2 })]
    [InlineData("r=[0, 0; 1, 2; 3, 4]", new[] { 1.0, 3 }, new[] { 2.0, 4 })]
    public void ValuesSpreadOverComponentsAndSteps(string assignment, double[] first, double[] second)
    {
        var plan = Ask("solve", Write(Preview), "--set", assignment);
        Assert.Equal(first, plan.Numbers("signals/u[1]/mean").Select(mean => Math.Round(mean, 6)));
        Assert.Equal(second, plan.Numbers("signals/u[2]/mean").Select(mean => Math.Round(mean, 6)));
    }

    [Theory]
    [InlineData("target", "Write name=value")]
    [InlineData("goal=1", "The params are: target, spread")]
    [InlineData("target=1,5", "takes 1 value, not 2")]
    [InlineData("target=", "takes 1 value, not 0")]
    [InlineData("target=NaN", "'NaN' is not a number")]
    [InlineData("target=inf", "refused")]
    [InlineData("spread=-1", "must not be negative")]
    public void ABadValueIsAWrongCall(string assignment, string words) => Run("solve", Write(Problems.Halving), "--set", assignment).AssertRefused(2, "SDPC0111", words);

    [Fact]
    public void AChangedMeanEntersTheFit()
    {
        // With the mean taken off, the fit is exact: next(y) = 0.8 y + u + 2, so the input is -(0.8 + 2) / 2.
        Random random = new(1);
        List<string> rows = ["u,y"];
        for (double y = 0, u; rows.Count < 50; y = (0.8 * y) + u + 2)
        {
            rows.Add(FormattableString.Invariant($"{u = random.NextDouble()},{y}"));
        }

        File.WriteAllLines(PathOf("log.csv"), rows);
        Assert.Equal(-1.4, Ask("solve", Write(Problems.Logged()), "--set", "drift=2").Number("signals/u/mean/0"), 1e-7);
    }
}
