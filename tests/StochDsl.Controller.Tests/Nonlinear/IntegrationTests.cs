using StochDsl.Tests.Models;

namespace StochDsl.Tests.Nonlinear;

/// <summary>A plan's means beside closed forms. The input is held at 1 by its cost alone.</summary>
public class IntegrationTests
{
    private const string Rest = "\nhorizon 8\nminimize (u - 1)^2";

    [Theory]
    [InlineData(0.1)]
    [InlineData(3)]
    public void LogisticGrowthIsFollowedAtAnySampleTime(double sample)
    {
        Plan plan = Models.Plans.Of(FormattableString.Invariant(
            $"input u\nstate x\nsample {sample}\nmodel {{ der(x) = u*x*(1 - x) }}\ninitial x = 0.01\ninitial prev(u) = 1{Rest}"));

        plan["x"].Follows(k => 1 / (1 + (99 * Math.Exp(-k * sample))), 1e-5);
    }

    /// <summary>The root of the level falls at a steady rate, and the tank then stays empty.</summary>
    [Fact]
    public void ATankDrainsAndStaysEmpty()
    {
        Plan plan = Models.Plans.Of($"input u\nstate x\nsample 1\nmodel {{ der(x) = -0.8*u*sqrt(x) }}\ninitial x = 4{Rest}");

        plan["x"].Follows(k => Math.Pow(Math.Max(2 - (0.4 * k), 0), 2), 1e-4);
    }

    /// <summary>The fast state sits on the square of the slow one, which decays as exp(-t).</summary>
    [Theory]
    [InlineData("1e3")]
    [InlineData("1e9")]
    public void AStiffEquationFollowsItsSlowManifold(string rate)
    {
        Plan plan = Models.Plans.Of("input u\nstate slow, fast\nsample 0.25\n" +
            $"model {{ der(slow) = -u*slow; der(fast) = {rate}*(slow^2 - fast) - 2*u*slow^2 }}\ninitial slow = 1\ninitial fast = 5{Rest}");

        plan["fast"].Follows(k => k == 0 ? 5 : Math.Exp(-0.5 * k), 2e-5);
    }

    /// <summary>Robertson's kinetics at t = 40, as Hairer and Wanner give them.</summary>
    [Fact]
    public void RobertsonsKineticsEndWhereTheyShould()
    {
        Plan plan = Models.Plans.Of("""
            input u
            state a, b, c
            sample 5
            model {
              der(a) = -0.04*u*a + 1e4*b*c
              der(b) = 0.04*u*a - 1e4*b*c - 3e7*b^2
              der(c) = 3e7*b^2
            }
            initial a = 1
            initial prev(u) = 1
            """ + Rest);

        Same.Value(0.7158271, plan["a"].Mean[8], 1e-5);
        Same.Value(9.185535e-6, plan["b"].Mean[8], 1e-9);
    }

    /// <summary>Until 1.5 the rate is that of the input before the plan, which is 0.</summary>
    [Fact]
    public void ADelayThatEndsWithinAStepIsExact()
    {
        Plan plan = Models.Plans.Of($"input u\nstate x\nsample 1\nmodel {{ der(x) = tf(1, 1, delay = 1.5)*u - x^2 }}{Rest}");

        plan["x"].Follows(k => Math.Tanh(Math.Max(k - 1.5, 0)), 1e-5);
    }

    [Fact]
    public void StepsOutputsAndFlowsMix()
    {
        Plan plan = Models.Plans.Of("input u\nstate x, sum\noutput y\nsample 1\n" +
            $"model {{ der(x) = -u*x^2; y = 1/x; next(sum) = sum + y^2 }}\ninitial x = 1{Rest}");

        plan["y"].Follows(k => 1 + k, 1e-3);
        plan["sum"].Follows(k => k * (k + 1) * ((2 * k) + 1) / 6.0, 1e-2);
    }

    /// <summary>It is infinite at t = 1, whatever the input.</summary>
    [Fact]
    public void AnEquationThatEscapesIsNotOptimal()
    {
        Controller controller = Problems.Create(
            $"input u\nstate x\nsample 0.5\nmodel {{ der(x) = x^2 + u^2 }}{Rest}\nsubject to {{ -2 <= u <= 2 }}");
        double[] input = new double[1];

        Assert.Equal(SolveStatus.NotConverged, controller.Step([1], input));
        Assert.InRange(input[0], -2, 2);
    }
}
