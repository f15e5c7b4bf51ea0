namespace StochDsl.Tests.Loops;

public class SafeStepTests
{
    private const string Tank = """
        input u
        state x
        disturbance w ~ normal(0, 0.1)
        model {
          next(x) = x + u + w
        }
        horizon 5
        minimize (x - 10)^2 + u^2
        subject to {
          -1 <= u <= 1
          P(x <= 2) >= 0.9
        }
        """;

    private readonly double[] input = new double[1];

    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AnInfeasibleStepBreaksTheOutputBoundLeastAndNamesIt(NewtonSolver solver)
    {
        Controller controller = Problems.Create(Tank);
        controller.Solver = solver;
        Assert.Equal(SolveStatus.Infeasible, controller.Step([4.5], input));
        Same.Value(-1, input[0], 1e-6);
        Assert.True(controller.AlreadyBroken);
        Assert.Equal(
            [("P(x <= 2) >= 0.9", 0, true), ("P(x <= 2) >= 0.9", 1, false), ("P(x <= 2) >= 0.9", 2, false)],
            controller.Plan.Bounds.ToArray().Where(bound => bound.State == BoundState.Broken).Select(bound => (bound.Constraint, bound.Step, bound.LeftOut)));
    }

    [Fact]
    public void ABoundThatNoInputCanReachIsReportedAndNotSolvedFor()
    {
        Controller controller = Problems.Create(Tank);
        Assert.Equal((SolveStatus.Optimal, true), (controller.Step([2.3], input), controller.AlreadyBroken));
        Same.Value(-0.3 - (0.1 * 1.2815515655446), input[0], 1e-6);
        Assert.Equal((SolveStatus.Optimal, false), (controller.Step([1.9], input), controller.AlreadyBroken));
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.NegativeInfinity)]
    [InlineData(double.MaxValue)]
    public void ABadMeasurementIsBridgedByThePredictionAndLeavesNoTrace(double bad)
    {
        Aircraft bridging = new(Recording.Load("samples/aircraft.csv")), told = new(Recording.Load("samples/aircraft.csv"));
        bridging.Step(new(0, -400, 0));
        told.Step(new(0, -400, 0));
        Aircraft.Measurement predicted = new(told.Plan.Pitch.Mean[1], told.Plan.Altitude.Mean[1], 3);

        StepResult<Aircraft.Input> bridged = bridging.Step(predicted with { Pitch = bad, Altitude = bad });
        Assert.Equal((SolveStatus.BadMeasurement, true), (bridged.Status, bridged.Bridged));
        Same.Value(told.Step(predicted).Input.Elevator, bridged.Input.Elevator, 1e-6);

        StepResult<Aircraft.Input> next = bridging.Step(new(0.3, -390, 20));
        Assert.Equal((SolveStatus.Optimal, false), (next.Status, next.Bridged));
        Same.Value(told.Step(new(0.3, -390, 20)).Input.Elevator, next.Input.Elevator, 1e-6);
    }

    [Fact]
    public void ABadFirstMeasurementIsBridgedByTheDeclaredStart()
    {
        AircraftModel controller = new();
        controller.Solve();
        double planned = controller.Plan.Elevator.Mean[0];
        StepResult<AircraftModel.Input> step = controller.Step(new(0, 0, 0, double.NaN));
        Assert.Equal(SolveStatus.BadMeasurement, step.Status);
        Same.Value(planned, step.Input.Elevator, 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void AnExhaustedBudgetStillGivesAnInputWithinTheLimits(int iterations)
    {
        AircraftLimited controller = new() { MaxIterations = iterations };
        StepResult<AircraftLimited.Input> step = controller.Step(new(0, 0, 0, -400));
        Assert.Equal(SolveStatus.IterationLimit, step.Status);
        Assert.InRange(step.Input.Elevator, -0.05, -0.01);

        (controller.MaxIterations, controller.TimeBudget) = (500, TimeSpan.Zero);
        step = controller.Step(new(0, 0, 0, -400));
        Assert.Equal(SolveStatus.TimeLimit, step.Status);
        Assert.InRange(step.Input.Elevator, -0.06, -0.01);
    }

    /// <summary>However far off the level is, the only right input is the lower limit. Any other must not be called optimal.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AWildMeasurementNeverGivesAWrongInputThatIsCalledOptimal(NewtonSolver solver)
    {
        Controller controller = Problems.Create(Tank.Replace("P(x <= 2) >= 0.9", "", StringComparison.Ordinal));
        controller.Solver = solver;
        for (int exponent = 2; exponent < 100; exponent++)
        {
            SolveStatus status = controller.Step([Math.Pow(10, exponent)], input);
            Assert.True(exponent > 6 || status == SolveStatus.Optimal, $"1e{exponent}: {status}");
            Assert.InRange(input[0], -1, status == SolveStatus.Optimal ? -0.998 : 1);
        }
    }

    [Fact]
    public void TheRangeWinsWhereARateLimitContradictsIt()
    {
        Controller controller = Problems.Create("input u\nstate x\nmodel {\nnext(x) = x + u\n}\nhorizon 3\nminimize x^2 + u^2\nsubject to {\n0 <= u <= 1\n-0.1 <= u - prev(u) <= 0.1\n}");
        controller.SetAppliedInput([3]);
        Assert.Equal(SolveStatus.Infeasible, controller.Step([0], input));
        Assert.Equal(1, input[0]);
    }

    [Fact]
    public void APlanOutlivesItsController()
    {
        static Plan Stepped()
        {
            AircraftModel controller = new();
            controller.Step(new(0, 0, 0, -400));
            return controller.Plan;
        }

        Plan orphan = Stepped();
        GC.Collect();
        double[][] litter = [.. Enumerable.Range(0, 20_000).Select(_ => GC.AllocateArray<double>(16, pinned: true))];
        Array.ForEach(litter, block => Array.Fill(block, double.NaN));
        Assert.Equal(Stepped().Cost, orphan.Cost);
    }

    [Fact]
    public void SpansOfTheWrongLengthAreRefusedByName() =>
        Assert.Contains("pitch, altitude, climb", Assert.Throws<ArgumentException>(() => Problems.Sample("aircraft").Step([1], input)).Message, StringComparison.Ordinal);

    [Fact]
    public void ControllersOnManyThreadsGiveWhatTheyGiveAlone()
    {
        static double[] Run(int seed)
        {
            RandomLoop loop = new(LoopProblem.All[1], seed);
            Controller controller = loop.NewController();
            controller.SetParam("r", [2.5]);
            return [.. Enumerable.Range(0, 60).SelectMany(_ =>
            {
                double[] applied = new double[2];
                controller.Step(loop.Measure(), applied);
                loop.Apply(applied);
                return applied;
            })];
        }

        Assert.Equal(Enumerable.Range(0, 8).Select(Run).ToArray(), Enumerable.Range(0, 8).AsParallel().AsOrdered().WithDegreeOfParallelism(8).Select(Run).ToArray());
    }
}
