namespace StochDsl.Tests.Forms;

/// <summary>The plant is next(y) = 0.5 y + u + 2 d. With y weighed alone, the best input cancels the rest: u = -0.5 y - 2 d.</summary>
public class KnownSignalTests
{
    private const string Rest = "\nhorizon 4\nminimize y^2\nterminal y^2";

    private readonly double[] input = new double[1];

    public static TheoryData<string> Forms =>
    [
        "model { next(y) = 0.5*y + u + 2*d }", "data { lag 1 }", "data { lag 2; hankel 60 }", "data { lag 1; hankel 60; segment 2 }", "data",
    ];

    [Theory]
    [MemberData(nameof(Forms))]
    public void APreviewServesOneStepAndItsLastValueIsHeld(string dynamics)
    {
        Controller controller = Problems.Create($"input u\noutput y\nknown d\n{dynamics}{Rest}", dynamics.StartsWith('m') ? null : Record());
        Assert.Equal(["y", "d"], controller.MeasurementNames);

        // The start is at rest, so that every form sees a past that the plant can have.
        controller.SetAppliedInput([-1.5]);
        controller.SetPreview("d", [2, 3]);
        Assert.Equal(SolveStatus.Optimal, controller.Step([1, 1], input));
        Assert.Equal([1, 2, 3, 3, 3], controller.Plan["d"].Mean.ToArray());
        Same.Signal([-2.5, -4, -6, -6], [0, 0, 0, 0], controller.Plan["u"]);

        Assert.Equal(SolveStatus.BadMeasurement, controller.Step([0, double.NaN], input));
        Assert.Equal([2, 3, 3, 3, 3], controller.Plan["d"].Mean.ToArray());

        controller.Step([0, 7], input);
        Assert.Equal([7, 7, 7, 7, 7], controller.Plan["d"].Mean.ToArray());
    }

    [Fact]
    public void AKnownSignalMayStandInTheCostAndInAnActuatorLimit()
    {
        Controller controller = Problems.Create("input u\noutput y\nknown wish, supply\nmodel { next(y) = u }\nhorizon 2\nminimize (y - wish)^2\nterminal (y - wish)^2\nsubject to { u <= supply }");
        controller.SetPreview("wish", [5]);
        controller.SetPreview("supply", [9]);
        controller.Step([0, 0, 3], input);
        Same.Signal([3, 5], [0, 0], controller.Plan["u"]);

        controller.MaxIterations = 0;
        controller.Step([0, 5, -2], input);
        Assert.InRange(input[0], double.MinValue, -2);
        Assert.Contains("They are: wish, supply", Assert.Throws<ArgumentException>(() => controller.SetPreview("y", [])).Message, StringComparison.Ordinal);
    }

    private static Recording Record()
    {
        Random random = new(1);
        double[] Draws() => [.. Enumerable.Range(0, 120).Select(_ => random.NextDouble() - 0.5)];
        (double[] u, double[] d, double[] y) = (Draws(), Draws(), new double[120]);
        for (int t = 1; t < y.Length; t++)
        {
            y[t] = (0.5 * y[t - 1]) + u[t - 1] + (2 * d[t - 1]);
        }

        return Recording.FromColumns(("u", u), ("y", y), ("d", d));
    }
}
