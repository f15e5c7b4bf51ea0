using StochDsl.Tests.Models;

namespace StochDsl.Tests.Nonlinear;

/// <summary>A known signal as a factor does what a param for each step does.</summary>
public class KnownFactorTests
{
    private const string Heating = "state x\nmodel { next(x) = 0.9*x + (2 + 0.1*d)*u }\nhorizon 4\n";

    [Theory]
    [InlineData("input u\n" + Heating + "minimize (x - 5)^2 + u^2")]
    [InlineData("input u\n" + Heating + "minimize exp(d/10)*(x - 5)^2 + abs(u)/d\nsubject to { d*u <= 6 }")]
    [InlineData("input u\n" + Heating + "minimize u^2\nsubject to { x >= 5 soft d/20 }")]
    [InlineData("input u binary\n" + Heating + "minimize (x - 3)^2 + 0.1*d*u")]
    [InlineData("input u\nstate x\nsample 1\nmodel { der(x) = u - 0.1*d*x }\nhorizon 4\nminimize (x - 5)^2 + u^2")]
    [InlineData("input u\nstate x\nsample 1\nmodel { der(x) = u - 0.1*d*x^2 }\nhorizon 4\nminimize (x - 2)^2 + u^2")]
    [InlineData("input u\nstate x\ndisturbance w ~ normal(0, 0.02*d)\nmodel { next(x) = x + u + w }\nhorizon 4\n" +
        "minimize (x - 5)^2 + u^2\nsubject to { P(x <= 2) >= 0.9 }")]
    public void ItActsAsAParamForEachStep(string text)
    {
        Controller known = Problems.Create($"known d\ninitial d = 1\n{text}");
        Controller given = Problems.Create($"param d = 1 per step\n{text}");
        double[] input = new double[1];
        for (int step = 0; step < 8; step++)
        {
            double[] weather = [.. Enumerable.Range(step, 5).Select(k => 6 + (4 * Math.Sin(k)))];
            double x = 0.2 * step;
            given.SetParam("d", weather);
            double[] measured = [.. known.MeasurementNames.Select(name => name == "d" ? weather[0] : x)];

            long allocated = GC.GetAllocatedBytesForCurrentThread();
            known.SetPreview("d", weather.AsSpan(1));
            SolveStatus status = known.Step(measured, input);
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;

            Assert.Equal((SolveStatus.Optimal, 0), (status, allocated));
            Same.Value(given.Step(x), input[0], 1e-3);
        }
    }

    [Fact]
    public void AValueThatTheProblemCannotTakeIsABadMeasurement()
    {
        Controller controller = Problems.Create($"known d\ninitial d = 1\ninput u\n{Heating}minimize d*(x - 5)^2 + u^2");
        double[] input = new double[1];

        double[] measured = [.. controller.MeasurementNames.Select(name => name == "d" ? -1.0 : 0)];
        Assert.Equal(SolveStatus.BadMeasurement, controller.Step(measured, input));
        Assert.InRange(input[0], 0, 3);
    }
}
