namespace StochDsl.Tests.Models;

public class HoldTests
{
    private const string TwoInputs = """
        input a, b
        output y, z
        disturbance w ~ normal(0, 0.1)
        model { next(y) = 1.05*y + a + 0.3*b + w; next(z) = 0.7*z + b - w }
        horizon 9
        minimize (y - 1)^2 + (z + 1)^2 + 0.1*a^2 + 0.1*(b - prev(b))^2

        """;

    /// <summary>A chance constraint of no width ties mean and feedback alike.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AHeldInputRepeatsInEveryOutcome(NewtonSolver solver)
    {
        const string bounds = "P(y <= 1) >= 0.9 for k in 1..N; -0.6 <= b <= 0.6";
        Plan held = Plans.Of(TwoInputs + $"subject to {{ {bounds}; hold a for k in [2, 3, 6]; hold b for k in 3..N-1 }}", solver);
        Plan tied = Plans.Of(TwoInputs + $"subject to {{ {bounds}; P(0 <= a - prev(a) <= 0) >= 0.9 for k in [2, 3, 6]; P(0 <= b - prev(b) <= 0) >= 0.9 for k in 3..N-1 }}");
        Same.Plan(tied, held);
        Assert.Equal(held["a"].Coefficients(1).ToArray(), held["a"].Coefficients(3).ToArray());
    }

    [Fact]
    public void TheProblemIsSmaller()
    {
        (Controller free, Controller held) = (Problems.Create(TwoInputs), Problems.Create(TwoInputs + "subject to { hold a, b for k in 2..N-1 }"));
        Assert.Equal(4, held.Instance.Layout.Variables);

        // Each input of step k has a mean and k terms.
        Assert.Equal(2 * (3 + 4 + 5 + 6 + 7 + 8 + 9), free.GetConeProgram().Q.Length - held.GetConeProgram().Q.Length);
    }

    /// <summary>With one value u, the outputs are 0, u, 2u and 3u.</summary>
    [Fact]
    public void WithoutARangeItIsHeldThroughout() =>
        Plans.Of("input u\noutput y\nmodel { next(y) = y + u }\nhorizon 4\nminimize (y - 7)^2\nsubject to { hold u }")["u"].Follows(_ => 7 * 6 / 14.0);

    [Fact]
    public void AHankelProblemHoldsToo()
    {
        const string rest = "initial y = 5\nhorizon 6\nminimize (y - 8)^2 + u^2\nsubject to { hold u for k in 2..N-1 }";
        Same.Plan(Plans.Of("input u\noutput y\nmodel { next(y) = 0.8*y + 0.5*u + 1 }\n" + rest), Plans.Of("input u\noutput y\ndata { lag 1; offset; hankel 60 }\n" + rest, NewtonSolver.Sparse, Plans.Lag()));
    }
}
