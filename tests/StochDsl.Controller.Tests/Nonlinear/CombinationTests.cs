namespace StochDsl.Tests.Nonlinear;

/// <summary>
/// With x = exp(z), a linear plant in z is a nonlinear one in x whose output log(x) is z. So each feature must give the plan and the loop
/// that it gives for the linear plant.
/// </summary>
public class CombinationTests
{
    private const string Signals = "input u, v\noutput y\nknown d\nparam r = 1 per step\nparam pole = 0.8\n";
    private const string Linear = "state x\nmodel { next(x) = pole*x + u + 0.5*v + d + w; y = x }\n";
    private const string Curved = "state x\nmodel { next(x) = x^pole*exp(u + 0.5*v + d + w); y = log(x) }\ninitial x = 1\n";
    private const string Cost = "horizon 8\nminimize (y - r)^2 + 0.3*(u - prev(u))^2 + v^2";

    public static TheoryData<string> Features =>
    [
        "",
        " + 0.4*abs(u)",
        " + 0.3*max(y - 0.5, 0)",
        "\nterminal 5*(y - r)^2 + 0.5*peak(u)",
        "\nsubject to { hold u for k in 2..N-1 }",
        "\nsubject to { mean(y) <= 0.7 soft 0.5 }",
        "\nsubject to { -0.05 <= u - prev(u) <= 0.05; u + v <= 0.3 }",
        "\nsubject to { total(u) <= 0.6 }",
        "\nsubject to { mean(y) == 0.4 for k in N }",
        "\nsubject to { P(y <= 0.9) >= 0.9 }",
        "\nsubject to { P(0.2 <= y <= 0.9) >= 0.9 for k in 2..N using gaussian }",
    ];

    [Theory]
    [MemberData(nameof(Features))]
    public void ThePlanIsThatOfTheLinearPlant(string feature) =>
        AssertSamePlan(Models.Plans.Of(Problem(Linear, feature)), Models.Plans.Of(Problem(Curved, feature)));

    [Theory]
    [InlineData("")]
    [InlineData("\nsubject to { P(y <= 0.9) >= 0.9; -0.3 <= u <= 0.3 }")]
    public void SoIsTheLoopWithPreviewsParamsAndAnInputInManual(string feature)
    {
        Controller linear = Problems.Create(Problem(Linear, feature));
        Controller curved = Problems.Create(Problem(Curved, feature));
        double[] expected = new double[2], input = new double[2];
        double z = 0;
        for (int step = 0; step < 30; step++)
        {
            double load = 0.1 * Math.Sin(step);
            foreach (Controller controller in (Controller[])[linear, curved])
            {
                controller.SetPreview("d", [0.1 * Math.Sin(step + 1), 0.1 * Math.Sin(step + 2)]);
                controller.SetParam("r", [.. Enumerable.Range(step, 9).Select(k => k < 15 ? 1.0 : -0.5)]);
                controller.SetParam("pole", [step < 8 ? 0.8 : 0.7]);
                controller.SetManual(step is >= 20 and < 25 ? ["v"] : []);
            }

            SolveStatus status = linear.Step([.. linear.MeasurementNames.Select(name => name == "d" ? load : z)], expected);
            Assert.Equal(status, curved.Step([.. curved.MeasurementNames.Select(name => name == "d" ? load : Math.Exp(z))], input));

            Same.Value(expected[0], input[0], 2e-3, $"u at step {step}");
            Same.Value(expected[1], input[1], 2e-3, $"v at step {step}");
            z = ((step < 8 ? 0.8 : 0.7) * z) + expected[0] + (0.5 * expected[1]) + load;
        }
    }

    /// <summary>Near rest the tail's cost is that of the linear plant, so a short horizon moves as a long one does.</summary>
    [Fact]
    public void TerminalLqrStandsForALongHorizon()
    {
        const string Text = "input u\nstate x\nmodel { next(x) = x + 0.1*(u - x^2) }\ninitial x = 0.98\ninitial prev(u) = 1\n" +
            "minimize (x - 1)^2 + (u - prev(u))^2\n";

        double expected = Models.Plans.Of(Text + "horizon 80")["u"].Mean[0] - 1;

        Same.Value(expected, Models.Plans.Of(Text + "horizon 3\nterminal lqr")["u"].Mean[0] - 1, 0.03 * expected);
    }

    private static string Problem(string model, string feature) => $"{Signals}disturbance w ~ normal(0, 0.02)\n{model}{Cost}{feature}";

    private static void AssertSamePlan(Plan expected, Plan actual)
    {
        Same.Value(expected.Cost, actual.Cost, 1e-3 * expected.Cost, "cost");
        foreach (string name in (string[])["u", "v", "y"])
        {
            Same.Signal(expected[name].Mean.ToArray(), expected[name].Std.ToArray(), actual[name]);
        }
    }
}
