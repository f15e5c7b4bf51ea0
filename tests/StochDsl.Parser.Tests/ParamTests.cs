namespace StochDsl.Parser.Tests;

public class ParamTests
{
    [Fact]
    public void ValuesAreLaidOutStepByStep()
    {
        Problem problem = Files.Model.With(
            "horizon 2", "param a = 7", "param r[2] = [1, 2] per step", "param t = [3 4 5] per step", "param s = 10*k per step",
            "param m[2] = [1 2 3; 4 5 6] per step", "param Q = [1 2; 3 4]", "param b[1] = 9").Checked();

        Assert.Equal([7, 1, 2, 1, 2, 1, 2, 3, 4, 5, 0, 10, 20, 1, 4, 2, 5, 3, 6, 1, 2, 3, 4, 9], problem.ParamValues);
        Assert.Equal(
            [(0, 1, true, false), (1, 2, false, true), (7, 1, true, true), (10, 1, true, true), (13, 2, false, true), (19, 4, false, false), (23, 1, false, false)],
            problem.Params.Select(param => (param.Offset, param.Size, param.IsScalar, param.PerStep)));
    }

    [Fact]
    public void ParamsAndTheStepStaySymbolic()
    {
        Problem problem = Files.Model.With("horizon 2", "param q = 1", "param r = 0 per step", "minimize q*0.5^k*(y - r)^2").Checked() with { ParamValues = [8, 1, 3, 5] };

        Assert.Equal("8 y*y | -16 y | 8", problem.Show(problem.StageCost, 0));
        Assert.Equal("4 y*y | -24 y | 36", problem.Show(problem.StageCost, 1));
    }

    [Theory]
    [InlineData("[5 6 7][k + 1]", 5, 6, 7)]
    [InlineData("[5 6][1 + mod(k, 2)]", 5, 6, 5)]
    [InlineData("[1 2 3; 4 5 6][2, k + 1]", 4, 5, 6)]
    [InlineData("[1 2 3; 4 5 6][1 + mod(k, 2), k + 1]", 1, 5, 3)]
    [InlineData("ramp", 1, 3, 5)]
    public void AVectorCanBeIndexedByTheStep(string bound, params int[] values)
    {
        Problem problem = Files.Model.With("horizon 3", "const ramp = 2*k + 1").Subject($"u <= {bound}").Checked();

        Assert.Equal(values, Enumerable.Range(0, 3).Select(step => (int)problem.Constraints[0].Bounds[0].Upper!.Evaluate([], step)));
    }

    [Theory]
    [InlineData("disturbance w ~ normal(0, p)", 0, -0.1)]
    [InlineData("disturbance w ~ normal(0, variance = p)", 0, -0.1)]
    [InlineData("disturbance w ~ uniform(p, 1)", 1, 1.1)]
    [InlineData("disturbance w ~ beta(p, 2, 0, 1)", 0.1, 0)]
    [InlineData("disturbance w ~ gamma(2, p)", 0.1, 0)]
    [InlineData("disturbance w ~ normal(0, p - k/100)", 0.1, 0.08)]
    [InlineData("initial x ~ normal(0, covariance = [1 p; p 1])", -1, 1.01)]
    [InlineData("initial x ~ normal(0, covariance = [p 0.5; 0.5 1])", 0.25, 0)]
    [InlineData("initial x ~ normal(0, covariance = [1 p; 0.8 1])", 0.8, 0.7)]
    [InlineData("subject to { P(y <= 1) >= p }", 0.999, 1)]
    [InlineData("subject to { P(y <= 1) >= p }", 0.5, 0.4)]
    [InlineData("subject to { P(y <= 1) >= p using cantelli }", 0.1, 0)]
    [InlineData("subject to { u <= 1 soft p }", 1e9, 0)]
    public void RequirementsGuardLaterValues(string statement, double valid, double invalid)
    {
        Problem problem = Files.Model.With("param p = 0.8", statement).Checked();

        Assert.True(problem.Admits(valid));
        Assert.False(problem.Admits(invalid));
    }
}
