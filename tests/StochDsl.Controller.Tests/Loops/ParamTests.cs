namespace StochDsl.Tests.Loops;

public class ParamTests
{
    private const string Declared = """
        param r = 1
        param weight = 0.5
        param spread = 0.1
        param drift = 0
        param level = 0.9
        param top = 1.2 per step
        param range[2] = [-1, 1]
        """;

    private const string Rest = """

        input u
        state x
        disturbance w ~ normal(drift, spread)
        model {
          next(x) = 0.8*x + u + w + 0.1*drift
        }
        horizon 4
        minimize (x - r)^2 + weight*u^2
        subject to {
          range[1] <= u <= range[2]
          P(x <= top) >= level
        }
        """;

    [Theory]
    [InlineData("r", "= 1", "= 3", new[] { 3.0 })]
    [InlineData("weight", "= 0.5", "= 0.01", new[] { 0.01 })]
    [InlineData("spread", "= 0.1", "= 0.4", new[] { 0.4 })]
    [InlineData("drift", "= 0", "= 0.3", new[] { 0.3 })]
    [InlineData("level", "= 0.9", "= 0.99999", new[] { 0.99999 })]
    [InlineData("top", "= 1.2", "= 0.6", new[] { 0.6 })]
    [InlineData("range", "[2] = [-1, 1]", "[2] = [0.4, 0.5]", new[] { 0.4, 0.5 })]
    public void SettingAParamEqualsDeclaringIt(string name, string before, string after, double[] value)
    {
        string gap = before[0] == '[' ? "" : " ";
        Controller set = Problems.Create(Declared + Rest), declared = Problems.Create(Declared.Replace(name + gap + before, name + gap + after, StringComparison.Ordinal) + Rest);
        set.Solve();
        double cost = set.Plan.Cost;

        long allocated = GC.GetAllocatedBytesForCurrentThread();
        set.SetParam(name, value);
        set.Solve();
        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());

        declared.Solve();
        Assert.NotEqual(cost, declared.Plan.Cost, 1e-4);
        Same.Plan(declared.Plan, set.Plan);
    }

    [Fact]
    public void APreviewActsAtItsOwnStepAlone()
    {
        Controller controller = Problems.Create(Declared + Rest);
        controller.SetParam("top", [5, 5, 0.2, 5, 5]);
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        BoundResult active = Assert.Single(controller.Plan.Bounds.ToArray(), bound => bound.State == BoundState.Active);
        Assert.Equal((2, 0.2), (active.Step, active.Upper));
    }

    [Theory]
    [InlineData("r", new[] { double.NaN }, "not NaN")]
    [InlineData("r", new[] { double.PositiveInfinity }, "finite")]
    [InlineData("weight", new[] { -1.0 }, "convex")]
    [InlineData("spread", new[] { -0.1 }, "deviation")]
    [InlineData("level", new[] { 80.0 }, "probability")]
    [InlineData("range", new[] { 1.0, -1 }, "lower limit")]
    [InlineData("range", new[] { 1.0, 2, 3 }, "takes 2 values")]
    [InlineData("top", new[] { 1.0, 2 }, "5 for steps 0..4")]
    public void AnInvalidValueIsRefusedAndTheOldOneStays(string name, double[] value, string cause)
    {
        Controller controller = Problems.Create(Declared + Rest), untouched = Problems.Create(Declared + Rest);
        controller.SetParam("drift", [0.1]);
        untouched.SetParam("drift", [0.1]);
        Assert.Contains(cause, Assert.Throws<ArgumentException>(() => controller.SetParam(name, value)).Message, StringComparison.Ordinal);
        Assert.Equal(untouched.GetParam(name), controller.GetParam(name));
        Assert.Equal((untouched.Solve(), untouched.Plan.Cost), (controller.Solve(), controller.Plan.Cost));
    }

    [Fact]
    public void AnUnknownNameListsTheParams() =>
        Assert.Contains("target", Assert.Throws<ArgumentException>(() => new AircraftModel().SetParam("taget", [1])).Message, StringComparison.Ordinal);

    [Fact]
    public void ThePlanOfAStepOutlivesAChangeOfParamsAndANewRecording()
    {
        Recording recording = Recording.Load("samples/aircraft.csv");
        Aircraft readLate = new(recording), readAtOnce = new(recording);
        readLate.Step(new(0, -400, 0));
        readAtOnce.Step(new(0, -400, 0));
        readLate.Target = -100;
        readLate.Learn(recording);
        Assert.Equal((-100, readAtOnce.Plan.Cost), (readLate.Target, readLate.Plan.Cost));
    }
}
