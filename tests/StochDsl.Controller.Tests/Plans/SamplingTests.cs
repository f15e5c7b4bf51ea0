using MathNet.Numerics.Statistics;

namespace StochDsl.Tests.Plans;

public class SamplingTests
{
    private const int Samples = 20_000;

    private const string Plant = """

        input u
        state x
        model {
          next(x) = 0.9*x + u + w
        }
        initial x ~ uniform(0, 1)
        horizon 4
        minimize x^2 + u^2
        subject to {
          P(u <= 0.1) >= 0.8
        }
        """;

    /// <summary>Each with the mean and variance of w at step 1, from the textbook formulas.</summary>
    public static TheoryData<string, double, double> Disturbances => new()
    {
        { "disturbance w ~ normal(0.3, 0.2)", 0.3, 0.04 },
        { "disturbance w ~ uniform(-0.1*(1 + k), 0.4)", 0.1, 0.03 },
        { "disturbance w ~ beta(2, 5, -1, 1)", -3.0 / 7, 40.0 / 392 },
        { "disturbance w ~ gamma(3, 0.1)", 0.3, 0.03 },
        { "disturbance w ~ moments(0.1, 0.3)", 0.1, 0.09 },
        { "random a ~ normal(0, 1)\ndisturbance w = 0.1*(a + a^2)", 0.1, 0.03 },
        { "random a ~ gamma(2, 1)\nrandom b ~ uniform(0, 1)\ndisturbance w = 0.1*a^2*b", 0.3, 0.31 },
        { "random a ~ beta(2, 2, 0, 1)\ndisturbance w = a^3", 0.2, (1.0 / 12) - 0.04 },
        { "random a ~ normal(1, 0.5) once\nrandom b ~ uniform(0, 1)\ndisturbance w = a*b", 0.5, (1.25 / 3) - 0.25 },
    };

    [Theory]
    [MemberData(nameof(Disturbances))]
    public void SampledPlansHaveThePredictedMomentsAndObeyThePlant(string disturbance, double mean, double variance)
    {
        Plan plan = Solved(Problems.Create(disturbance + Plant));
        Same.Value(mean, plan["w"].Mean[1], 1e-12);
        Same.Value(Math.Sqrt(variance), plan["w"].Std[1], 1e-12);
        IReadOnlyDictionary<string, double[]>[] samples = Draw(plan);
        FeedbackPolicy policy = plan.GetPolicy();
        double[] input = new double[1];
        foreach (IReadOnlyDictionary<string, double[]> sample in samples.Take(20))
        {
            for (int k = 0; k < plan.Horizon; k++)
            {
                Same.Value((0.9 * sample["x"][k]) + sample["u"][k] + sample["w"][k], sample["x"][k + 1], 1e-10);
                policy.Evaluate(k, [sample["x"][0]], sample["w"].AsSpan(0, k), input);
                Same.Value(sample["u"][k], input[0], 1e-10);
            }
        }

        MatchMoments(plan, samples);
    }

    [Fact]
    public void SamplesFollowTheTrueDistributionAndNotOnlyItsMoments()
    {
        double[] w = [.. Draw(Solved(Problems.Create("disturbance w ~ gamma(4, 0.1)" + Plant))).Select(sample => sample["w"][2])];
        Assert.True(w.Min() > 0);
        Same.Value(1, w.Skewness(), 0.15);
    }

    [Fact]
    public void ResidualsAreResampled()
    {
        Plan plan = Solved(Problems.Create("input u[1]\noutput y[2]\ndisturbance w[2] ~ residuals\ndata {\nlag 2\n}\nhorizon 3\nminimize y'*y + u^2", new RandomPlant(1, 3, 1, 2, 2).Record(2000)));
        IReadOnlyDictionary<string, double[]>[] samples = Draw(plan);
        Assert.InRange(samples.Select(sample => Math.Round(sample["w[1]"][0], 12)).Distinct().Count(), 1900, 1998);
        MatchMoments(plan, samples);
    }

    [Fact]
    public void NoInputDependsOnItsOwnOrALaterDisturbance()
    {
        foreach (string name in new[] { "aircraft", "aircraft_hankel", "reactor_biased", "masses" })
        {
            Plan plan = Solved(Problems.Sample(name));
            SignalPlan u = plan.Signals.First(signal => signal.Kind == SignalKind.Input), w = plan.Signals.First(signal => signal.Kind == SignalKind.Disturbance);
            FeedbackPolicy policy = plan.GetPolicy();
            for (int k = 0; k < plan.Horizon; k++)
            {
                for (int later = k; later < plan.Horizon; later++)
                {
                    Assert.Equal(0, policy.Gain(k, 0, later, 0));

                    // A constant bias makes earlier disturbances tell of later ones.
                    Assert.True(name == "reactor_biased" || u.Covariance(k, w, later) == 0);
                }
            }

            Assert.Contains(Enumerable.Range(1, plan.Horizon - 1), k => Math.Abs(policy.Gain(k, 0, k - 1, 0)) > 1e-3);
        }
    }

    [Fact]
    public void ASourceDrawnOnceCorrelatesTheSteps()
    {
        Plan plan = Solved(Problems.Sample("reactor_biased"));
        Same.Value(0.004 * 0.004, plan["w"].Covariance(2, plan["w"], 17), 1e-16);
    }

    [Fact]
    public void ATruncatedPlanTakesLaterDisturbancesAtTheirMean()
    {
        Plan plan = Solved(Problems.Create("disturbance w ~ normal(0.3, 0.2)\ntruncate 2" + Plant));
        Assert.Equal([0.2, 0.2, 0, 0], plan["w"].Std.ToArray());
        Assert.Equal([0.3, 0.3, 0.3, 0.3], plan["w"].Mean.ToArray());
    }

    private static Plan Solved(Controller controller)
    {
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        return controller.Plan;
    }

    private static IReadOnlyDictionary<string, double[]>[] Draw(Plan plan)
    {
        Random random = new(1);
        return [.. Enumerable.Range(0, Samples).Select(_ => plan.Sample(random))];
    }

    /// <summary>Within 4.5 standard errors, which for the variance depend on the sample's kurtosis.</summary>
    private static void MatchMoments(Plan plan, IReadOnlyDictionary<string, double[]>[] samples)
    {
        foreach (SignalPlan signal in plan.Signals)
        {
            for (int k = 0; k < signal.Steps; k++)
            {
                (double mean, double std) = (signal.Mean[k], signal.Std[k]);
                double[] values = [.. samples.Select(sample => sample[signal.Name][k])], squares = [.. values.Select(value => (value - mean) * (value - mean))];
                Same.Value(mean, values.Mean(), (4.5 * std / Math.Sqrt(Samples)) + 1e-12, $"mean of {signal.Name} at {k}");
                Same.Value(std * std, squares.Mean(), (4.5 * squares.StandardDeviation() / Math.Sqrt(Samples)) + 1e-12, $"variance of {signal.Name} at {k}");
            }
        }
    }
}
