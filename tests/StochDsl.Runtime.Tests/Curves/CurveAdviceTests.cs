using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Runtime.Tests.Curves;

public class CurveAdviceTests
{
    private const string Missing = "SDPC0276", Unseen = "SDPC0277";

    [Theory]
    [InlineData("equal percentage", "u")]
    [InlineData("S", "u")]
    [InlineData("dead zone", "u")]
    [InlineData("titration", "y")]
    [InlineData("saturating", "y")]
    public void TheSideThatBendsIsAdvisedAndThenAllIsWell(string name, string signal)
    {
        CurvedPlant plant = CurvedPlant.Named(name);
        AssessmentDetails without = plant.Assess(), with = plant.Assess(signal == "u" ? 0 : 1);

        Assert.Contains($"`curve {signal}`", Assert.Single(without.Warnings).Description);
        Assert.Equal([(signal, false)], without.Curves.Select(curve => (curve.Name, curve.IsLearned)));
        Assert.Empty(with.Warnings);
        Assert.Equal([(signal, true)], with.Curves.Select(curve => (curve.Name, curve.IsLearned)));
        Assert.InRange(with.Outputs[0].Steps[^1].Error, plant.Noise, 4 * plant.Noise);
    }

    [Fact]
    public void TheLocalGainIsThatOfTheValve()
    {
        CurvedPlant plant = CurvedPlant.Named("equal percentage");
        double[] u = plant.Log().U;
        CurveSummary curve = plant.Assess(0).Curves[0];

        Assert.Equal((u.Min(), u.Max()), (curve.Least.At, curve.Most.At));
        Assert.Equal(1, curve.Variation / Math.Pow(30, (u.Max() - u.Min()) / 100), 0.15);
    }

    [Theory]
    [InlineData("drift")]
    [InlineData("loads")]
    [InlineData("setpoints")]
    [InlineData("fixed setpoint")]
    [InlineData("short")]
    [InlineData("slight bend")]
    public void APlantThatIsAsGoodAsLinearGetsNoAdvice(string kind)
    {
        static double Loads(int row) => 15 * Math.Sin(7.0 * (row / 130));
        CurvedPlant plant = kind switch
        {
            "drift" => new() { Noise = 1, Drift = 0.5 },
            "loads" => new() { Load = Loads },
            "setpoints" => new() { Feedback = 1.5 },
            "fixed setpoint" => new() { Feedback = 1, Level = _ => 50, Load = Loads },
            "short" => new() { Rows = 120 },
            _ => new() { Valve = u => u + (0.003 * (u - 50) * (u - 50)) },
        };

        Assert.All(Enumerable.Range(1, 6), seed => Assert.Empty((plant with { Seed = seed }).Assess().Curves));
    }

    [Fact]
    public void APlantThatChangedIsNotTakenForACurvedOne()
    {
        foreach (int seed in Enumerable.Range(1, 6))
        {
            CurvedPlant plant = new() { Seed = seed, Gain = row => row < 300 ? 1 : 2.5 };

            Assert.Empty(plant.Assess().Curves);
            Assert.False(plant.Learn(0, 1).Model.HasCurves);
        }
    }

    [Fact]
    public void ASettingOnTheWrongSideStillGetsTheAdvice() => Assert.Contains(
        CurvedPlant.Named("titration").Assess(0).Warnings, warning => warning.Id == Missing && warning.Description.Contains("`curve y`"));

    [Fact]
    public void AProblemWithSwitchesGetsNoAdvice() =>
        Assert.Empty(Assessor.Assess(CurvedPlant.Named("titration").Learn(), hankel: null, switches: true).Curves);

    [Fact]
    public void TwoLevelsShowNoCurve()
    {
        CurvedPlant plant = CurvedPlant.Named("equal percentage") with { Level = random => random.Next(2) == 0 ? 50 : 80 };
        AssessmentDetails details = plant.Assess(0);

        Assert.Equal(Unseen, Assert.Single(details.Warnings).Id);
        Assert.Empty(details.Curves);
        Assert.Empty(plant.Assess().Warnings);
    }

    [Fact]
    public void AnotherRecordingIsForecastInTheSensorsUnit()
    {
        CurvedPlant plant = CurvedPlant.Named("root");
        CurvedPlant later = plant with { Seed = 2, Level = random => 35 + (30 * random.NextDouble()) };
        ExternalValidation other = ExternalValidation.Of(plant.Learn(1), later.Record(), runsAway: false);
        double[] y = later.Log().Y;

        Assert.Empty(other.FindWarnings());
        Assert.InRange(other.Outputs[0].Steps[0].Error, plant.Noise, 1.5 * plant.Noise);
        Assert.InRange(other.Outputs[0].Steps[0].Coverage, 0.85, 0.95);
        Assert.All(other.Outputs[0].Trace, point => Assert.Equal(y[point.Row - 1], point.Measured));
        Assert.All(other.Outputs[0].Trace, point => Assert.Equal(point.Measured, point.Predicted, 1.5));
    }
}
