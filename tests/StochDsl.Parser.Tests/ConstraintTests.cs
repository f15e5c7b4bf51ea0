namespace StochDsl.Parser.Tests;

public class ConstraintTests
{
    [Theory]
    [InlineData("P(y + 1 <= 3) >= 0.9", "none <= 1 y <= 2 at 0.1")]
    [InlineData("P[y <= 3] >= 0.9", "none <= 1 y <= 3 at 0.1")]
    [InlineData("0.9 <= P(y >= 3)", "3 <= 1 y <= none at 0.1")]
    [InlineData("P(2 >= 2*y >= -4) >= 0.8", "-4 <= 2 y <= 2 at 0.1")]
    [InlineData("P(-1 <= x <= [1, 2]) >= 0.8", "-1 <= 1 x[1] <= 1 at 0.05", "-1 <= 1 x[2] <= 2 at 0.05")]
    [InlineData("P([-inf; -1] <= x <= 1) >= 0.8", "none <= 1 x[1] <= 1 at 0.1", "-1 <= 1 x[2] <= 1 at 0.05")]
    [InlineData("P(x <= [inf; 1]) >= 0.8", "none <= 1 x[2] <= 1 at 0.2")]
    [InlineData("P(-u <= y <= u) >= 0.8", "0 <= 1 u, 1 y <= none at 0.1", "none <= -1 u, 1 y <= 0 at 0.1")]
    [InlineData("prev(u) - 1 <= u <= prev(u) + 2", "-1 <= -1 u@-1, 1 u <= 2 at 0")]
    [InlineData("[1; 0]*u <= 2", "none <= 1 u <= 2 at 0")]
    [InlineData("2*mean(y) + u <= mean(x[2] + 5)", "none <= 1 u, -1 x[2], 2 y <= 5 at 0")]
    [InlineData("mean(next(x[1])) == 4", "4 <= 1 x[1]@1 <= 4 at 0")]
    public void BoundsAndRisksAreReduced(string constraint, params string[] bounds)
    {
        Problem problem = Files.Model.Subject(constraint).Checked();

        Assert.Equal(bounds, Assert.Single(problem.Constraints).Bounds.Select(bound => problem.Show(bound)));
    }

    [Fact]
    public void AnEqualityHasOneNodeForBothSides()
    {
        Bound bound = Files.Model.With("param r = 1").Subject("r == mean(y)").Checked().Constraints[0].Bounds[0];

        Assert.Same(bound.Lower, bound.Upper);
        Assert.Equal(3, bound.Lower!.Evaluate([3], 0));
    }

    [Theory]
    [InlineData("", "0..9")]
    [InlineData("for k in 1..N", "1..10")]
    [InlineData("for k in N", "10..10")]
    [InlineData("for k in [7, 2, 3]", "2..3 7..7")]
    [InlineData("for i in 1..2, k in i..N-i", "1..9 2..8")]
    [InlineData("for k = 0:4, i in 1..3, j in i+1..3", "0..4 0..4 0..4")]
    public void LoopsGiveTheSteps(string loops, string steps) =>
        Assert.Equal(steps, string.Join(' ', Files.Model.Subject($"mean(y + prev(u)) <= 1 {loops}").Checked().Constraints.Select(constraint => $"{constraint.FirstStep}..{constraint.LastStep}")));

    [Fact]
    public void ClausesStandInAnyOrder()
    {
        Problem problem = Files.Model.Subject("P(x[i]  <=\n  [1 2\n 3 4][i, 1]) >= 0.9 soft 10*i for i in 1..2, k in 0..N using unimodal # why").Checked();
        Constraint second = problem.Constraints[1];

        Assert.Equal("P(x[i] <= [1 2; 3 4][i, 1]) >= 0.9 soft 10*i for i = 2, k in 0..N using unimodal", second.Text);
        Assert.Equal((Margin.Unimodal, 20, 0.9), (second.Margin, second.Price!.Value, second.Probability!.Value));
        Assert.Equal("none <= 1 x[2] <= 3 at 0.1", problem.Show(second.Bounds[0]));
    }

    [Theory]
    [InlineData("disturbance w = 0.5")]
    [InlineData("truncate 0")]
    public void WithoutRandomnessAnyBoundIsBare(string line) => Assert.Equal(Margin.None, Files.Model.With(line).Subject("y <= 1").Checked().Constraints[0].Margin);

    // Each side has a risk of 0.1: the Gaussian factor is 1.2816, Cantelli's 3 and the unimodal one sqrt(31)/3.
    [Theory]
    [InlineData("normal(0, 2)", "y", "", 2.5631)]
    [InlineData("normal(0, 2)", "3*next(x[1])", "", 7.6893)]
    [InlineData("normal(0, 2)", "y + w", "using cantelli", 8.4853)]
    [InlineData("normal(0, 3)", "y", "using unimodal", 5.5678)]
    [InlineData("normal(0, 1 + k)", "y", "using cantelli", 27)]
    [InlineData("bias + normal(0, 2)", "y", "using cantelli", 6)]
    [InlineData("xi + xi^2", "y", "", 5.1962)]
    [InlineData("uniform(0, 1)^2", "y", "", 0.89443)]
    [InlineData("gamma(2, 1)^2", "y", "", 27.495)]
    [InlineData("beta(1, 2)^2", "y", "", 0.59161)]
    public void ABandNarrowerThanTheFreshDisturbanceIsExplained(string disturbance, string signal, string margin, double halfWidth)
    {
        ParseResult WithBand(double half) => ProblemParser.Parse(Files.Model.With("random xi ~ normal(0, 1)", "random bias ~ normal(0, 50) once", $"disturbance w = {disturbance}")
            .Subject(FormattableString.Invariant($"P({-half} <= {signal} <= {half}) >= 0.8 {margin}")));

        Assert.Empty(WithBand(1.002 * halfWidth).Diagnostics);
        ParseResult narrow = WithBand(0.998 * halfWidth);
        Assert.Equal(("SDPC0067", Severity.Warning), (Assert.Single(narrow.Diagnostics).Id, narrow.Diagnostics[0].Severity));
        Assert.NotNull(narrow.Problem);
    }

    [Theory]
    [InlineData("P(-0.01 <= y + u <= 0.01) >= 0.8")]
    [InlineData("P(-0.01 <= x[2] <= 0.01) >= 0.8")]
    [InlineData("P(-0.01 <= y <= 0.01) >= 0.8 for k in 0")]
    [InlineData("P(-0.01 <= y <= 0.01) >= 0.8 soft 10")]
    public void ABandThatAPlanCanMeetIsNotQuestioned(string constraint) => Assert.Single(Files.Model.Subject(constraint).Checked().Constraints);
}
