namespace StochDsl.Tests.Models;

public class IntegralTests
{
    private const string Tracking = "\nhorizon 25\nminimize (y - 1)^2 + (u - prev(u))^2";

    /// <summary>The plant has a constant of 1 that the model lacks, so after k steps the forecast has taken up 1 - 0.8^k of it.</summary>
    [Theory]
    [InlineData("")]
    [InlineData("measure y")]
    public void TheForecastMovesByTheFraction(string sensors)
    {
        Controller controller = Problems.Create($"input u\noutput y\ndisturbance w ~ normal(0, 0.1)\nmodel {{ next(y) = 0.5*y + u + w; integral 0.2 }}\n{sensors}\nhorizon 3\nminimize u^2");
        double y = 0;
        for (int k = 0; k < 10; k++, y = (0.5 * y) + 1)
        {
            controller.Step(y);
            Same.Value(1 - Math.Pow(0.8, k), controller.Plan["y"].Mean[1] - (0.5 * y), 1e-6);
        }
    }

    /// <summary>Each plant has 1.3 times the model's gain, and a load.</summary>
    [Theory]
    [InlineData("output y\nmodel { next(y) = 0.9*y + 0.1*u; integral 0.1 }", 0.9, 0)]
    [InlineData("output y\nmodel { next(y) = 0.9*y + 0.1*u; integral 0.1 }\nmeasure y noise normal(0, 0.1)", 0.9, 0)]
    [InlineData("output y\nsample 1\nmodel { y = tf(1, [10, 1], delay = 2)*u; integral 0.1 }", 0.9, 2)]
    [InlineData("output y\nsample 1\nmodel { y = tf(0.1, [1, 0], delay = 2)*u; integral 0.1 }", 1, 2)]
    [InlineData("output y\ndisturbance w ~ normal(0, 0.1)\nsample 1\nmodel { y = tf(0.1, [1, 0], delay = 1.5)*(u + w); integral 0.1 }\nmeasure y noise normal(0, 0.1)", 1, 2)]
    public void NoErrorIsLeft(string model, double pole, int delay)
    {
        Controller controller = Problems.Create("input u\n" + model + Tracking);
        (Queue<double> pending, double y) = (new(new double[delay]), 0);
        for (int k = 0; k < 500; k++)
        {
            pending.Enqueue(controller.Step(y));
            y = (pole * y) + (0.13 * pending.Dequeue()) - 0.05;
            Assert.InRange(y, -0.5, 1.6);
        }

        Same.Value(1, y, 1e-4);
    }

    /// <summary>
    /// One disturbance reaches both sensors, so a filter could take a lasting load on it for chance, for hundreds of steps.
    /// </summary>
    [Fact]
    public void ALoadThatActsLikeADisturbanceIsFollowedToo()
    {
        Controller controller = Problems.Create("""
            input u[2]
            output y[2]
            disturbance w ~ normal(0, 0.2)
            model { next(y) = 0.9*y + 0.1*u + [0.4; 0.5]*w; integral 0.1 }
            measure y noise normal(0, 0.03)
            horizon 20
            minimize y'*y + sum((u - prev(u)).^2)
            """);
        double[] y = [0, 0], u = [0, 0];
        for (int step = 0; step < 150; step++)
        {
            controller.Step(y, u);
            y = [(0.9 * y[0]) + (0.1 * u[0]) + 0.4, (0.9 * y[1]) + (0.1 * u[1]) + 0.5];
        }

        Assert.All(y, error => Same.Value(0, error, 0.05));
    }
}
