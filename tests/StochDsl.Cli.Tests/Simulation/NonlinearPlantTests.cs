namespace StochDsl.Cli.Tests.Simulation;

/// <summary>Each plant gets the input 1 at every step, and is held to its closed form.</summary>
public sealed class NonlinearPlantTests : Workspace
{
    [Fact]
    public void ATankDrainsByTorricellisLaw() =>
        Follows("der(y) = -0.2*u*sqrt(max(y, 0)); initial y = 0.81", t => Math.Pow(Math.Max(0.9 - (0.1 * t), 0), 2));

    [Fact]
    public void APopulationGrowsLogistically() => Follows("der(y) = u*y*(1 - y); initial y = 0.01", t => 1 / (1 + (99 * Math.Exp(-t))));

    /// <summary>The fast state settles at y² within a nanosecond.</summary>
    [Fact]
    public void AStiffPlantIsIntegrated() => Follows("state z; der(z) = 1e9*(y^2 - z); der(y) = -u*z; initial y = 1", t => 1 / (1 + t));

    [Fact]
    public void AnOscillatorKeepsItsPhaseOverLongSteps() =>
        Follows("state z; der(y) = 7*z*(y^2 + z^2); der(z) = -7*y*(y^2 + z^2); initial y = 1", t => Math.Cos(7 * t), 1e-5);

    [Fact]
    public void DryFrictionBringsItToRest() => Follows("der(y) = 0.1*u - 0.4*sign(y); initial y = 1", t => Math.Max(1 - (0.3 * t), 0), 2e-3);

    [Theory]
    [InlineData("2.05", 2.05)]
    [InlineData("2.5", 2.5)]
    [InlineData("2.95", 2.95)]
    public void ASwitchWithinAStepIsSeen(string written, double time) => Follows($"state t; der(t) = u; der(y) = max(sign({written} - t), 0)", t => Math.Min(t, time), 1e-6);

    [Fact]
    public void ADelayActsWithinAStepOfANonlinearPlant() => Follows("der(y) = tf(1, 1, delay = 1.25)*u - y*abs(y)", t => Math.Tanh(Math.Max(t - 1.25, 0)));

    [Fact]
    public void ADiscretePlantMayHoldAnyFunction() =>
        Follows("state t; next(t) = t + u; y = round(t/4) + min(t, 3)*tanh(t)/exp(t) + t^0.5", t => Math.Floor((t / 4) + 0.5) + (Math.Min(t, 3) * Math.Tanh(t) / Math.Exp(t)) + Math.Sqrt(t));

    [Theory]
    [InlineData("der(y) = u*y^2; initial y = 0.4", "at step 3, y ")]
    [InlineData("der(y) = -u - sqrt(y); initial y = 1", "at step 1, y is no longer a number")]
    [InlineData("next(y) = log(y); initial y = 2", "at step 3, y is no longer a number")]
    public void LeavingTheFiniteNumbersNamesTheRunAndTheStep(string plant, string words) =>
        Run("simulate", Problem(plant), "--first-run", "7").AssertRefused(1, "SDPC0140", "in run 7: " + words);

    private string Problem(string plant) => Write($"problem P\ninput u\noutput y\nsample 1\nmodel {{ next(y) = 0*u }}\nhorizon 1\nminimize (u - 1)^2\nplant {{ {plant} }}");

    private void Follows(string plant, Func<double, double> expected, double tolerance = 1e-7) =>
        Assert.All(Ask("simulate", Problem(plant), "--runs", "1", "--steps", "12").Numbers("signals/y/mean").Index(), y => Assert.Equal(expected(y.Index), y.Item, tolerance));
}
