namespace StochDsl.Tests.Models;

/// <summary>Step responses against their closed forms.</summary>
public class ContinuousTests
{
    private const string Stepped = "\nhorizon 12\nminimize (u - 1)^2";

    [Fact]
    public void AnOscillatorIsExactAtTheSamples() =>
        Plans.Of("input u\nstate p, v\nsample 250 ms\nmodel { [der(p); der(v)] = [v; 1e-4*(u - p)] }" + Stepped)["p"].Follows(k => 1 - Math.Cos(2.5 * k));

    [Fact]
    public void AStiffModelKeepsItsSlowMode() =>
        Plans.Of("input u\nstate fast, slow\nsample 1\nmodel { der(fast) = 1e12*(u - fast); der(slow) = 1e-3*(fast - slow) }" + Stepped)["slow"].Follows(k => 1 - Math.Exp(-1e-3 * k), 1e-13);

    [Fact]
    public void AnOutputInADerivativeMovesWithinTheStep() =>
        Plans.Of("input u\nstate x\noutput y\nsample 0.5\nmodel { der(x) = u - y; y = 2*x }" + Stepped)["y"].Follows(k => 1 - Math.Exp(-k));

    [Fact]
    public void ExpmIsTheMatrixExponential() =>
        Plans.Of("input u\nstate x[2]\nmodel { next(x) = expm([0, 1; -1, 0]*0.3)*x + [0; 0]*u }\ninitial x = [1; 0]" + Stepped)["x[1]"].Follows(k => Math.Cos(0.3 * k));

    [Theory]
    [InlineData("0", 0)]
    [InlineData("0.3", 0.3)]
    [InlineData("0.04", 0.04)]
    [InlineData("0.725", 0.725)]
    public void ADelayNeedNotBeWholeSteps(string written, double delay) =>
        Plans.Of($"input u\noutput y\nsample 0.1\nmodel {{ y = tf([3, 2], [1, 1], delay = {written})*u }}" + Stepped)["y"]
            .Follows(k => (0.1 * k) - delay is > -1e-9 and double t ? 2 + Math.Exp(-t) : 0);

    [Fact]
    public void TransferFunctionsAddAndMultiply()
    {
        static double Lagged(double t, double lag) => t > 0 ? 1 - Math.Exp(-t / lag) : 0;
        Plan plan = Plans.Of("""
            input u
            output y[2], z
            sample 1 min
            const G = [tf(1, [2, 1], delay = 0.5); tf(4, [5, 1], delay = 1.25)]
            model {
              y = G*u + [0; 1]*tf(-1, [3, 1])*u
              z = tf(1, [2, 1], delay = 0.5)*tf(1, [3, 1], delay = 1)*u
            }
            """ + Stepped);
        plan["y[1]"].Follows(k => Lagged(k - 0.5, 2));
        plan["y[2]"].Follows(k => (4 * Lagged(k - 1.25, 5)) - Lagged(k, 3));
        plan["z"].Follows(k => (3 * Lagged(k - 1.5, 3)) - (2 * Lagged(k - 1.5, 2)));
    }

    [Fact]
    public void AnInnerLoopIsClosedInContinuousTime() =>
        Plans.Of("input u\noutput y\nsample 0.5\nmodel { y = tf(2, [1, 0])*(u - y) }" + Stepped)["y"].Follows(k => 1 - Math.Exp(-k));

    [Fact]
    public void ADelayAboutAnOperatingPointStartsAtRest() =>
        Plans.Of("input u\noutput y\nsample 1\nmodel { y = 20 + tf(2, [4, 1], delay = 3)*(u - 0.5) }" + Stepped)["y"].Follows(k => 20 + (k > 3 ? 1 - Math.Exp((3 - k) / 4.0) : 0));

    [Theory]
    [InlineData("state y\nmodel { der(y) = (gain*u - y)/lag }", 0)]
    [InlineData("output y\nmodel { y = tf(gain, [lag, 1], delay = 1.5)*u }", 1.5)]
    public void ParamsAreDiscretisedAnew(string model, double delay)
    {
        Controller controller = Problems.Create($"input u\nparam gain = 1\nparam lag = 1\nsample 1\n{model}{Stepped}");
        controller.SetParam("gain", [3]);
        controller.SetParam("lag", [7]);
        Assert.Contains("finite", Assert.Throws<ArgumentException>(() => controller.SetParam("lag", [0])).Message, StringComparison.Ordinal);
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        controller.Plan["y"].Follows(k => k > delay ? 3 * (1 - Math.Exp((delay - k) / 7)) : 0);
    }

    [Fact]
    public void AParamPerStepIsDiscretisedAtEachStep() =>
        Plans.Of("input u\nstate x\nparam rate = 0.1*k per step\nsample 1\nmodel { der(x) = rate*(u - x) }" + Stepped)["x"].Follows(k => 1 - Math.Exp(-0.05 * k * (k - 1)));
}
