namespace StochDsl.Tests.Plans;

/// <summary>A plan stays what it was until the next step, whatever is called in between.</summary>
public class PlanLifetimeTests
{
    private const string Declared = """
        input u
        state x
        param pole = 0.9
        param spread = 0.3
        disturbance w ~ normal(0, spread)
        model { next(x) = pole*x + u + w }
        horizon 5
        minimize x^2 + u^2
        subject to { P(-1 <= u <= 1) >= 0.9 }

        """;

    [Theory]
    [InlineData("")]
    [InlineData("measure x noise normal(0, 0.2)")]
    public void ItOutlastsNewParamsAndAHistory(string sensor) => AssertOutlasts(() => Problems.Create(Declared + sensor), controller =>
    {
        controller.SetParam("pole", [0.2]);
        controller.SetParam("spread", [2]);
        controller.Reset([1, 2, 5], [0, 0, 1]);
    });

    [Fact]
    public void ItOutlastsAHistoryThatMovesTheFilter() =>
        AssertOutlasts(() => Problems.Create(Declared + "measure x noise normal(0, 0.2)"), controller =>
            controller.Reset([1, 2, 5], [0, 0, 1]));

    [Fact]
    public void ItOutlastsANewModel()
    {
        ProcessPlant plant = ProcessPlant.All[0];
        AssertOutlasts(
            () => Problems.Create(plant.Problem("lag 2; offset"), plant.Record(seed: 1)),
            controller => ((DataController)controller).Learn(ProcessPlant.All[1].Record(seed: 2)));
    }

    private static void AssertOutlasts(Func<Controller> create, Action<Controller> change)
    {
        Controller untouched = create();
        Controller changed = create();
        untouched.Step([3], new double[1]);
        changed.Step([3], new double[1]);
        change(changed);

        Assert.Equal(Read(untouched.Plan), Read(changed.Plan));
    }

    private static double[] Read(Plan plan) =>
    [
        plan.Cost,
        plan.NarrowestBand(plan.Bounds.Length - 1),
        .. plan.Signals.SelectMany(signal => (double[])[.. signal.Mean, .. signal.Std]),
        .. plan.Bounds.ToArray().Select(bound => bound.Excess),
        .. plan.Sample(new Random(1)).Values.SelectMany(course => course),
    ];
}
