namespace StochDsl.Parser.Tests;

public class SampleTests
{
    public static TheoryData<string> Samples => [.. Files.SampleNames];

    [Theory]
    [MemberData(nameof(Samples))]
    public void EachSampleIsSound(string name) => Assert.NotEmpty(Files.Sample(name).Checked().StageCost.Reads);

    [Theory]
    [InlineData("aircraft", Margin.Gaussian, 0.05, 9)]
    [InlineData("masses", Margin.Gaussian, 0.025, 19)]
    [InlineData("reactor_biased", Margin.Gaussian, 0.1, 20)]
    [InlineData("reactor", Margin.Cantelli, 0.1, 50)]
    [InlineData("reactor_skewed", Margin.Cantelli, 0.1, 20)]
    [InlineData("four_tank", Margin.Cantelli, 0.1, 10)]
    [InlineData("scalar_gaussian", Margin.Cantelli, 0.1, 24)]
    public void MarginFollowsFromAllRandomness(string name, Margin margin, double risk, int lastStep)
    {
        Constraint constraint = Files.Sample(name).Checked().Constraints[0];

        Assert.Equal((margin, 0, lastStep), (constraint.Margin, constraint.FirstStep, constraint.LastStep));
        Assert.Equal(risk, constraint.Bounds[0].Risk.Value, 15);
    }

    [Fact]
    public void AircraftKeepsItsPlantApart()
    {
        Problem problem = Files.Sample("aircraft").Checked();

        Assert.Equal("elevator pitch altitude climb w[1] w[2] w[3] x[1] x[2] x[3] x[4]", string.Join(' ', problem.Signals.Select(signal => signal.Name)));
        Assert.Equal(SignalKind.PlantState, problem.Signals[^1].Kind);
        Assert.Equal(["0.01 s0", "4 s1", "0.4 s2"], problem.Disturbances.Select(disturbance => problem.Show(disturbance.Value)));
        Assert.Equal("x[2]@1 = -1.44 elevator, 1 w[1], -0.372 x[1], 1 x[2], 0.27 x[3] | 0", problem.Show(problem.Plant!.Equations[1]));
        Assert.Equal("climb = -128.2 x[1], 128.2 x[2] | 0", problem.Show(problem.Plant.Equations[^1]));
        Assert.Equal(-2 * 1.3695 * -100, Assert.Single(problem.StageCost.Rest.Terms).Coefficient.Evaluate([-100], 0), 10);
        Assert.Equal(1.3695e4, problem.StageCost.Rest.Constant.Evaluate([-100], 0), 8);
    }
}
