namespace StochDsl.Tests.Loops;

/// <summary>What an app may ask between two steps, without changing the second.</summary>
public class QuestionTests
{
    [Fact]
    public void ExportingLeavesTheNextStepAlone()
    {
        // The input -x/2 - drift/2 is best. A bridge predicts x with the drift of the step that has passed, which is the old one.
        Controller controller = Problems.Create("input u\nstate x\nparam drift = 0\nmodel {\nnext(x) = x + u + drift\n}\ninitial x = 7\nhorizon 1\nminimize u^2\nterminal x^2");
        double[] input = new double[1];
        controller.Step([4], input);
        controller.SetParam("drift", [10]);

        Assert.Equal(7 + 10, Math.Abs(controller.GetConeProgram().B[0]));
        Assert.Equal(4 + 10, Math.Abs(controller.GetStepProgram().B[0]));
        Same.Value(4 * 4 / 2, controller.Plan.Cost, 1e-9);

        controller.Step([double.NaN], input);
        Same.Value(-(2 + 10) / 2, input[0], 1e-9);
    }

    [Fact]
    public void ARecordingIsJudgedWithoutBeingLearned()
    {
        DataController controller = (DataController)Problems.Create("input u\noutput y\ndisturbance w ~ normal(0, 0.1)\ndata {\nlag 1\n}\ninitial y = 1\nhorizon 3\nminimize y^2 + u^2", Record(gain: 1, noise: 0.1));
        controller.Solve();
        double cost = controller.Plan.Cost;

        RecordingAssessment sound = controller.Assess(Record(gain: 3, noise: 0.1)), rough = controller.Assess(Record(gain: 3, noise: 0.3));

        Assert.Empty(sound.Warnings);
        Assert.Equal(("u", "y"), (Assert.Single(sound.Gains).Input, sound.Gains[0].Output));
        Same.Value(3 / (1 - 0.5), sound.Gains[0].Gain, 0.05);
        Same.Value(0.5, sound.SpectralRadius, 0.01);
        Assert.Equal([("y", 1), ("y", 2), ("y", 3)], sound.Forecasts.Select(score => (score.Output, score.Step)));
        Same.Value(0.1, sound.Forecasts[0].Error, 0.01);
        Same.Value(0.9, sound.Forecasts[0].Coverage, 0.03);
        Assert.Contains(rough.Warnings, warning => warning.Id == "SDPC0256");
        Assert.Equal("SDPC0210", Assert.Throws<RecordingException>(() => controller.Assess(Recording.FromColumns(("u", [1, 2, 3])))).Id);

        controller.Solve();
        Assert.Equal(cost, controller.Plan.Cost);
        Assert.Empty(controller.Warnings);
    }

    /// <summary>Of next(y) = 0.5 y + gain u + w.</summary>
    private static Recording Record(double gain, double noise)
    {
        Random random = new(1);
        double[] u = new double[2000], y = new double[2000];
        for (int t = 1; t < y.Length; t++)
        {
            (u[t], y[t]) = ((2 * random.NextDouble()) - 1, (0.5 * y[t - 1]) + (gain * u[t - 1]) + MathNet.Numerics.Distributions.Normal.Sample(random, 0, noise));
        }

        return Recording.FromColumns(("u", u), ("y", y));
    }
}
