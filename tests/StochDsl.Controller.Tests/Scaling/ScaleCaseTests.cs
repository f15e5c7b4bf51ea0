using System.Globalization;

namespace StochDsl.Tests.Scaling;

/// <summary>Problem files of very uneven sizes, with optima in closed form or from a problem of even sizes.</summary>
public class ScaleCaseTests
{
    private const string Jerk = """
        input u
        state x[3]
        param big = 1
        param r = 0
        model { next(x) = [1, 1, 0.5; 0, 1, 1; 0, 0, 1]*x + [1/6; 0.5; 1]*u }
        initial x = [r - 3; 0; 0]
        horizon 10
        minimize (x[1] - r)^2 + 1e-4*(x[2]^2 + u^2)
        terminal big*((x[1] - r)^2 + x[2]^2 + x[3]^2)
        subject to {
          -1 <= u <= 1
          -1 <= x[2..3] <= 1 for k in 1..N

        """;

    private const string TwoLoops = """
        input valve, heat
        state p, T
        disturbance wp ~ normal(0, 20)
        disturbance wT ~ normal(0, 0.05)
        param pr = 105000
        param pmax = 200000
        model {
          next(p) = 101325 + 0.9*(p - 101325) + 1000*valve + wp
          next(T) = 293 + 0.95*(T - 293) + 0.5*heat + wT
        }
        initial [p; T] = [107400; 299.9]
        initial prev(heat) = 0.7
        horizon 15
        minimize (p - pr)^2 + (T - 300)^2 + (valve - prev(valve))^2 + (heat - prev(heat))^2
        subject to {
          0 <= valve <= 1
          0 <= heat <= 0.8
          P(p <= pmax) >= 0.9 for k in 1..N

        """;

    public static TheoryData<NewtonSolver> Solvers => [NewtonSolver.Structured, NewtonSolver.Sparse];

    [Theory]
    [InlineData(NewtonSolver.Structured, 1e9, 0)]
    [InlineData(NewtonSolver.Structured, 1e13, 0)]
    [InlineData(NewtonSolver.Structured, 1e11, 7)]
    [InlineData(NewtonSolver.Sparse, 1e11, 0)]
    public void AHugeTerminalWeightActsAsTheEquality(NewtonSolver solver, double big, double r)
    {
        Plan held = Solved(Jerk + "x == 0 for k in N\n}", NewtonSolver.Structured), weighted = Solved(Jerk + "}", solver, ("big", big), ("r", r));
        Assert.Equal(SolveStatus.Optimal, weighted.Status);
        Assert.All(Enumerable.Range(0, 10), k => Same.Value(held["u"].Mean[k], weighted["u"].Mean[k], 2e-4, $"u[{k}]"));
    }

    /// <summary>The pressure's target is out of reach, or its limit cannot be kept. The last two cases tie the loops by a limit that never matters.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured, 108000, "", SolveStatus.Optimal)]
    [InlineData(NewtonSolver.Sparse, 108000, "", SolveStatus.Optimal)]
    [InlineData(NewtonSolver.Structured, 101000, "", SolveStatus.Infeasible)]
    [InlineData(NewtonSolver.Sparse, 101000, "", SolveStatus.Infeasible)]
    [InlineData(NewtonSolver.Structured, 108000, "valve + heat <= 3", SolveStatus.Optimal)]
    [InlineData(NewtonSolver.Structured, 101000, "valve + heat <= 3", SolveStatus.Infeasible)]
    public void APressureLoopInPascalsLeavesATemperatureLoopAlone(NewtonSolver solver, double pmax, string tie, SolveStatus status)
    {
        Plan alone = Solved("""
            input heat
            state T
            model { next(T) = 0.95*T + 0.5*heat }
            initial T = 6.9
            initial prev(heat) = 0.7
            horizon 15
            minimize (T - 7)^2 + (heat - prev(heat))^2
            subject to { 0 <= heat <= 0.8 }
            """, NewtonSolver.Structured);
        Plan both = Solved(TwoLoops + tie + "\n}", solver, ("pr", 130000), ("pmax", pmax));
        Assert.Equal(status, both.Status);
        Same.Value(alone["heat"].Mean[0], both["heat"].Mean[0], 1e-4 * 0.8);
    }

    /// <summary>
    /// Charging at its limit is the least breach of steps 1 and 2. The battery then stands at 0.3, and the rest of the day
    /// buys its load of 1 in the cheap step 3 twice over: the cost is 3·2 + 3·2 + 2·1 + 1·2.
    /// </summary>
    [Theory]
    [InlineData(NewtonSolver.Structured, 1)]
    [InlineData(NewtonSolver.Structured, 1000)]
    [InlineData(NewtonSolver.Sparse, 1e6)]
    public void AfterTheLeastBreachTheCostDecidesTheRest(NewtonSolver solver, double unit)
    {
        Plan plan = Solved(string.Create(CultureInfo.InvariantCulture, $$"""
            input charge, buy, sell
            state soc
            const kW = {{unit}}
            param price = [3; 3; 2; 1; 5; 5] per step
            model { next(soc) = soc + 0.1*charge/kW }
            initial soc = 0.1
            horizon 5
            minimize (price*buy - 0.5*sell)/kW
            subject to {
              -kW <= charge <= kW
              [buy; sell] >= 0
              buy - sell == kW + charge
              soc >= 0.3 for k in 1..N
            }
            """), solver);
        Assert.Equal(SolveStatus.Infeasible, plan.Status);
        Same.Value(16, plan.Cost, 1e-4, "cost");
        Same.Value(0, plan["sell"].Mean.ToArray().Max() / unit, 1e-5, "sold");
    }

    /// <summary>Any x between the two bounds breaks them by 1 in sum.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void TheCostChoosesAmongEqualBreaches(NewtonSolver solver)
    {
        Plan plan = Solved("input u\nstate x\nmodel { next(x) = u }\nhorizon 1\nminimize (u - 0.3)^2\nsubject to {\n-2 <= u <= 2\nx <= 0 for k in 1\nx >= 1 for k in 1\n}", solver);
        Assert.Equal(SolveStatus.Infeasible, plan.Status);
        Same.Value(0.3, plan["u"].Mean[0], 1e-4);
    }

    /// <summary>With u[1] + u[2] = 1, the least of u[1]² + 2 u[2]² is at u[1] = 2/3. Added to 1e13, those weights keep three digits.</summary>
    [Theory]
    [InlineData(1e9, SolveStatus.Optimal)]
    [InlineData(1e13, SolveStatus.NotConverged)]
    public void WeightsThatRoundingHasBlurredAreNotCalledOptimal(double big, SolveStatus status)
    {
        Plan plan = Solved("input u[2]\nstate x\nparam big = 1\nmodel { next(x) = u[1] }\nhorizon 2\nminimize big*(u[1] + u[2] - 1)^2 + u[1]^2 + 2*u[2]^2", NewtonSolver.Structured, ("big", big));
        Assert.Equal(status, plan.Status);
        Same.Value(2.0 / 3, plan["u[1]"].Mean[0], status == SolveStatus.Optimal ? 1e-6 : 1e-2);
    }

    /// <summary>Nothing weighs the last input, and the rate limit ties it to the one before. It must follow for free.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void AnInputThatCostsNothingHoldsNoLightOneBack(NewtonSolver solver)
    {
        Plan plan = Solved("""
            input a, b
            state x, y
            model { next(x) = a + b; next(y) = b }
            horizon 2
            minimize 1e8*x^2 + (y - 0.5)^2
            subject to {
              -1 <= [a; b] <= 1
              -0.01 <= b - prev(b) <= 0.01 for k in 1
            }
            """, solver);
        Assert.Equal(SolveStatus.Optimal, plan.Status);
        Same.Value(0.5, plan["b"].Mean[0], 2e-4);
    }

    /// <summary>The risk of 0.1 goes to two components, and in each to the sides that are on. Φ⁻¹ of 0.975, 0.95 and 0.9 are tabulated.</summary>
    [Theory]
    [InlineData(-100, 0, 1.959964)]
    [InlineData(double.NegativeInfinity, 0, 1.644854)]
    [InlineData(double.NegativeInfinity, double.PositiveInfinity, 1.281552)]
    public void ASideThatIsSwitchedOffTakesNoRisk(double lower, double otherUpper, double margin)
    {
        Plan plan = Solved("""
            input u[2]
            state x[2]
            disturbance w[2] ~ normal(0, 1)
            param lo = -100
            param top = 0
            model { next(x) = u + w }
            horizon 1
            minimize sum((u - 5).^2)
            subject to { P(lo <= x <= [0; top]) >= 0.9 for k in 1 }
            """, NewtonSolver.Structured, ("lo", lower), ("top", otherUpper));
        Same.Value(-margin, plan["u[1]"].Mean[0], 1e-5);
    }

    private static Plan Solved(string text, NewtonSolver solver, params (string Name, double Value)[] changes)
    {
        Controller controller = Problems.Create(text);
        controller.Solver = solver;
        Array.ForEach(changes, change => controller.SetParam(change.Name, [change.Value]));
        controller.Solve();
        return controller.Plan;
    }
}
