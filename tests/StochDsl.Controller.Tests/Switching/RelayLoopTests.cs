namespace StochDsl.Tests.Switching;

public class RelayLoopTests
{
    private const string Dwell = "dwell on >= 3", Learned = "disturbance w ~ residuals\ndata { }";

    /// <summary>The log's known signal is a pure wave, whose past values depend on each other.</summary>
    [Theory]
    [InlineData(1, 3)]
    [InlineData(2, 2.4)]
    public void LearnedFromItsThermostatItCostsLessAndKeepsItsPromiseWithLittleToSpare(int seed, double power)
    {
        Controller controller = Problems.Create(Tank.Problem(Learned, Dwell), new Tank(seed).Log(600));
        controller.SetAppliedInput([0]);
        Tank tank = new Tank(seed + 10, power).Serve(controller, 480);
        Tank thermostat = new(seed + 10, power);
        thermostat.Log(480);

        Assert.InRange(tank.Bill / thermostat.Bill, 0.5, 0.95);
        Assert.InRange(tank.ShareHeld, 0.87, 0.98);
        Assert.InRange(tank.Heats.Min(), Tank.Low - 3, Tank.High);
        Assert.True(Cases.Dwells(tank.Inputs, 1, 3));
    }

    /// <summary>An hour on adds 3 K, of which 0.99 is left after each further one.</summary>
    [Fact]
    public void AThermostatsLogGivesThePlantAndNotTheThermostat()
    {
        Recording log = new Tank(1).Log(600);
        DataController controller = (DataController)Problems.Create(Tank.Problem(Learned), log);
        Runtime.Identification.Models.StepResponses responses =
            Runtime.Identification.Models.Predictor.Of(controller.Instance.Model!).StepResponses(17);

        Assert.Equal(300 * (1 - Math.Pow(0.99, 16)), responses[16, 0, 0], 4.0);
        Assert.Equal(-100 * (1 - Math.Pow(0.99, 16)), responses[16, 0, 1], 3.0);
    }

    [Theory]
    [InlineData("")]
    [InlineData("measure heat noise normal(0, 0.2)")]
    public void AFixedMarginHoldsThoughTheRelayMustServeItsTime(string sensing)
    {
        Tank tank = new Tank(3).Serve(Problems.Create(Tank.Modelled(sensing, Dwell)), 300);

        Assert.InRange(tank.ShareHeld, 0.9, 1);
        Assert.InRange(tank.Heats.Min(), Tank.Low - 1, Tank.Low + 1.5);
        Assert.True(Cases.Dwells(tank.Inputs, 1, 3));
    }

    /// <summary>At rest under a flame of 0.5, the load must be 1.5. A full flame may be one half of a cycle, and tells nothing.</summary>
    [Theory]
    [InlineData(0.5, 0.5)]
    [InlineData(1, 0)]
    public void OnlyAnInputThatModulatesTellsOfTheLoad(double held, double expected)
    {
        Controller controller = Problems.Create("""
            input flame
            input on binary
            output tank
            model {
              next(tank) = tank + 3*flame
              integral 0.1
            }
            horizon 6
            minimize (tank - 50)^2
            subject to { 0.3*on <= flame <= on }
            """);
        controller.SetAppliedInput([held, 1]);
        double[] input = new double[2];
        controller.Step([50], input);

        Assert.Equal(expected, input[0], 1e-4);
    }

    /// <summary>
    /// The charge must reach 20 ten steps after the cheap hours. Noise of 0.05 a step calls for about 0.4 to spare, and a top-up is 2.
    /// </summary>
    [Fact]
    public void ALeastPowerLeavesAReserveInPlaceOfALateTopUp()
    {
        Controller controller = Problems.Create("""
            input power
            state charge
            disturbance w ~ normal(0, 0.05)
            param price = 1 per step
            param needed = 0 per step
            model { next(charge) = charge + power + w }
            horizon 14
            minimize price*power
            subject to { 0 <= power <= 6; power == 0 or power >= 2; P(charge >= needed) >= 0.95 for k in 1..N }
            """);
        Random random = new(1);
        double Run()
        {
            controller.Reset();
            double charge = 0;
            double[] input = [0];
            for (int step = 0; step < 14; step++)
            {
                controller.SetParam("price", [.. Enumerable.Range(step, 15).Select(time => 1 + (0.1 * time))]);
                controller.SetParam("needed", [.. Enumerable.Range(step, 15).Select(time => time == 14 ? 20.0 : -100)]);
                controller.Step([charge], input);
                charge += input[0] + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.05);
            }

            return charge;
        }

        double[] ends = [.. Enumerable.Range(0, 100).Select(_ => Run())];
        Assert.InRange(ends.Count(charge => charge >= 20), 95, 100);
        Assert.InRange(ends.Average(), 20.2, 20.7);
    }

    [Fact]
    public void TheTimeServedIsRememberedAcrossRestarts()
    {
        string text = Tank.Modelled(more: "dwell on >= 4 at 1\ndwell on >= 2 at 0");
        Tank steady = new Tank(4).Serve(Problems.Create(text), 60);
        Tank restarted = new(4);
        Controller controller = Problems.Create(text);
        for (int step = 0; step < 60; step++)
        {
            restarted.Step(controller);
            using MemoryStream state = new();
            controller.SaveState(state);
            state.Position = 0;
            controller = Problems.Create(text);
            Assert.True(controller.RestoreState(state, "state"));
        }

        Assert.Equal(steady.Inputs, restarted.Inputs);
        Assert.True(Cases.Dwells(restarted.Inputs, 1, 4, at: 1) && Cases.Dwells(restarted.Inputs, 1, 2, at: 0));
    }

    [Fact]
    public void ASwitchThatAnotherHasMadeIsServedToo()
    {
        Controller controller =
            Problems.Create("input on binary\nstate x\nmodel { next(x) = x + on }\nhorizon 6\nminimize on\nsubject to { dwell on >= 3 }");
        double[] input = [0];
        double Step()
        {
            controller.Step([0], input);
            return input[0];
        }

        Assert.Equal(0, Step());
        controller.SetAppliedInput([1]);
        Assert.Equal([1, 1, 0], [Step(), Step(), Step()]);
    }

    /// <summary>Either pump will do, and nothing is paid for a change.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ItDoesNotSwapBetweenPlansOfEqualCost(int running)
    {
        Controller controller = Problems.Create("""
            input pump[2] binary
            state level
            disturbance w ~ normal(0, 0.02)
            model { next(level) = 0.5*level + sum(pump) + w }
            horizon 6
            minimize (level - 2)^2
            """);
        Random random = new(1);
        double[] input = [1 - running, running];
        controller.SetAppliedInput(input);
        for (int step = 0; step < 40; step++)
        {
            Assert.Equal(SolveStatus.Optimal, controller.Step([random.Between(1.95, 2.05)], input));
            Assert.Equal([1 - running, running], input);
        }
    }

    [Fact]
    public void TheOthersPlanAroundASwitchInManual()
    {
        Controller controller = Problems.Create("""
            input on binary
            input speed
            state x
            model { next(x) = speed }
            horizon 3
            minimize x^2 + on
            subject to { 0.3*on <= speed <= on }
            """);
        double[] input = new double[2];
        controller.SetAppliedInput([1, 0.8]);
        controller.SetManual("on");

        Assert.Equal(SolveStatus.Optimal, controller.Step([0], input));
        Assert.Equal([1, 0.3], input, (a, b) => Math.Abs(a - b) < 1e-7);
        controller.SetManual();
        controller.Step([0], input);
        Assert.Equal([0, 0], input);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20)]
    public void WithFewNodesThePlanIsFeasibleAndItsGapIsTrue(int nodes)
    {
        Controller controller = Problems.Create(
            "input on binary\nstate x\nmodel { next(x) = 20 + 0.99*(x - 20) + 3*on - 1 }\ninitial x = 50\nhorizon 30\n" +
            "minimize (1 + 0.3*sin(k/3))*on + 0.1*abs(on - prev(on))\nsubject to { 45 <= x <= 55 for k in 1..N; dwell on >= 3 }");
        controller.MaxNodes = Cases.AmpleNodes;
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        double best = controller.Plan.Cost;
        controller.MaxNodes = nodes;

        Assert.Equal(SolveStatus.Feasible, controller.Solve());
        Plan plan = controller.Plan;
        Assert.InRange(best, (plan.Cost * (1 - plan.Gap)) - 1e-9, plan.Cost * (1 + 1e-4));
        Assert.All(plan["x"].Mean.ToArray(), x => Assert.InRange(x, 45 - 1e-6, 55 + 1e-6));
        Assert.InRange(controller.Nodes, 1, nodes + 40);
    }

    /// <summary>An adaptive bound has a finite price, so staying off is always a plan. It must not be the only one tried.</summary>
    [Fact]
    public void TheSmallestBudgetStillHeats()
    {
        Controller controller = Problems.Create(Tank.Problem(Learned, Dwell), new Tank(1).Log(600));
        controller.MaxNodes = 1;
        controller.SetAppliedInput([0]);
        Tank tank = new Tank(11).Serve(controller, 200);

        Assert.InRange(tank.ShareHeld, 0.85, 1);
        Assert.InRange(tank.Heats.Min(), Tank.Low - 3, Tank.High);
    }

    [Fact]
    public void WithoutTimeItGoesOnWithItsLastPlan()
    {
        Controller controller = Problems.Create(Tank.Modelled(more: Dwell));
        Tank tank = new Tank(5).Serve(controller, 10);
        double[] planned = controller.Plan["on"].Mean[1..4].ToArray();
        controller.TimeBudget = TimeSpan.Zero;

        Assert.All(planned, _ => Assert.NotEqual(SolveStatus.Optimal, tank.Step(controller)));
        Assert.Equal(planned, tank.Inputs[10..]);
    }
}
