namespace StochDsl.Tests.Switching;

/// <summary>Problems in which what matters is tiny beside what the limits allow. Each has its optimum in closed form.</summary>
public class PrecisionTests
{
    /// <summary>The input is off or at least 1, so the first three targets are missed by 0.3, 0.2 and nothing.</summary>
    private const string Follower = """
        state x
        param limit = 10
        param target = [0; 0.3; 0.8; 2.3; 0] per step
        model { next(x) = u }
        horizon 4
        """;

    public static TheoryData<string, double> Followers => new()
    {
        { "input u\nminimize (x - target)^2\nsubject to { 0 <= u <= limit; u == 0 or u >= 1 }", 0.13 },
        { "input u\nminimize abs(x - target)\nsubject to { 0 <= u <= limit; u == 0 or u >= 1 }", 0.5 },
        { "input u integer\nminimize (x - target)^2\nsubject to { -limit <= u <= limit }", 0.22 },
        { "input u\nminimize x\nsubject to { 0 <= u <= limit; u == 0 or u >= 1; x >= target for k in 1..N }", 4.3 },
        { "input u\nminimize -x\nsubject to { 0 <= u <= limit; u == 0 or u >= 1; x <= target for k in 1..N }", -2.3 },
    };

    [Theory]
    [MemberData(nameof(Followers))]
    public void AGenerousLimitChangesNothing(string rest, double optimum)
    {
        Controller controller = Problems.Create($"{Follower}\n{rest}");
        foreach (double limit in (double[])[10, 1e4, 1e6, 1e9, 1e20])
        {
            controller.SetParam("limit", [limit]);

            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            Assert.Equal(optimum, controller.Plan.Cost, 1e-6);
        }
    }

    /// <summary>A search may fail to close such a gap, but it must not let the input run while its switch is off.</summary>
    [Theory]
    [InlineData(1e3, true)]
    [InlineData(1e6, true)]
    [InlineData(1e9, false)]
    [InlineData(1e12, false)]
    public void ABigFactorOnASwitchLetsNothingThrough(double limit, bool isProved)
    {
        Controller controller = Problems.Create(
            $"{Follower}\ninput u\ninput on binary\nminimize (x - target)^2\nsubject to {{ on <= u <= limit*on }}");
        controller.SetParam("limit", [limit]);
        SolveStatus status = controller.Solve();
        Plan plan = controller.Plan;

        Assert.True(status == SolveStatus.Optimal || (status == SolveStatus.Feasible && !isProved), $"{status}");
        Assert.InRange(0.13, (plan.Cost * (1 - plan.Gap)) - 1e-6, plan.Cost + 1e-6);
        for (int k = 0; k < 4; k++)
        {
            Assert.InRange(plan["u"].Mean[k], plan["on"].Mean[k] - 1e-5, (limit * plan["on"].Mean[k]) + 1e-5);
        }
    }

    /// <summary>Zero inputs would cost a billion times the optimum, in which each level is the nearest that whole pulses allow.</summary>
    [Fact]
    public void AnOperatingPointFarFromZeroLosesNoDigits()
    {
        const double draw = 700.37;
        Controller controller = Problems.Create("""
            input pulses integer
            state level
            model { next(level) = level + pulses - 700.37 }
            horizon 20
            minimize level^2
            subject to { 0 <= pulses <= 1000 }
            """);
        controller.MaxNodes = Cases.AmpleNodes;
        double optimum = Enumerable.Range(0, 20).Sum(k => Math.Pow(Math.IEEERemainder(k * draw, 1), 2));

        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Assert.Equal(optimum, controller.Plan.Cost, 1e-4 * optimum);
    }
}
