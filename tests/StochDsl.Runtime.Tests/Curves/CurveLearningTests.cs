using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Identification.Relearning;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Curves;

public class CurveLearningTests
{
    private static readonly CurvedPlant Valve = CurvedPlant.Named("equal percentage");
    private static readonly DataSettings OnInput = CurvedPlant.Plain with { Curves = [0] };

    [Theory]
    [InlineData("equal percentage", 0.01)]
    [InlineData("quick opening", 0.01)]
    [InlineData("S", 0.015)]
    [InlineData("dead zone", 0.04)]
    public void AValveIsLearnedAndItsSensorLeftStraight(string name, double tolerance)
    {
        foreach (int seed in (int[])[1, 2, 3])
        {
            CurvedPlant plant = CurvedPlant.Named(name) with { Seed = seed };
            LearnedModel model = plant.Learn(0, 1).Model;

            Assert.InRange(plant.ValveError(model.CurveOf(0)!), 0, tolerance);
            Assert.Null(model.CurveOf(1));
        }
    }

    [Theory]
    [InlineData("titration", 0.04)]
    [InlineData("root", 0.01)]
    [InlineData("saturating", 0.04)]
    public void ASensorIsLearnedThoughItsNoiseComesAfterTheCurve(string name, double tolerance)
    {
        foreach (int seed in (int[])[1, 2, 3])
        {
            CurvedPlant plant = CurvedPlant.Named(name) with { Seed = seed };
            LearnedModel model = plant.Learn(0, 1).Model;

            Assert.InRange(plant.SensorError(model.CurveOf(1)!), 0, tolerance);
            Assert.Null(model.CurveOf(0));
            Assert.Empty(model.Warnings);
        }
    }

    [Fact]
    public void CurvesOnBothSidesAreToldApart()
    {
        CurvedPlant plant = new() { Valve = u => 25 + CurvedPlant.EqualPercentage(u), Sensor = CurvedPlant.Titration, Drift = 0 };
        LearnedModel model = plant.Learn(0, 1).Model;

        Assert.InRange(plant.ValveError(model.CurveOf(0)!), 0, 0.02);
        Assert.InRange(plant.SensorError(model.CurveOf(1)!), 0, 0.02);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.1, 0.02)]
    [InlineData(2, 0.5)]
    public void ALinearPlantGetsTheModelThatItHasWithoutTheSetting(double noise, double drift)
    {
        foreach (int seed in Enumerable.Range(1, 5))
        {
            CurvedPlant plant = new() { Seed = seed, Noise = noise, Drift = drift };
            LearnedModel model = plant.Learn(0, 1).Model;

            Assert.False(model.HasCurves);
            Assert.Equal(plant.Learn().Model.Weights(), model.Weights());
        }
    }

    [Fact]
    public void TheRangeMapsToItselfAndTheGainIsItsMean()
    {
        (double[] u, double[] y) = Valve.Log();
        Study study = Valve.Learn(0);
        Curve curve = study.Model.CurveOf(0)!;
        double meanGain = (Valve.Valve(u.Max()) - Valve.Valve(u.Min())) / (u.Max() - u.Min());

        Assert.Equal((u.Min(), u.Max()), (curve.ValueAt(u.Min()), curve.ValueAt(u.Max())));
        Assert.Equal(new SignalRange(u.Min(), u.Max()), study.Model.Ranges[0]);
        Assert.Equal(u[^study.Model.LastRows.Rows..], study.Model.LastRows.Signal(0));
        Assert.Equal(y[^study.Model.LastRows.Rows..], study.Model.LastRows.Signal(1));
        Assert.Equal(meanGain, Assessor.Assess(study, hankel: null).Gains[0].Gain, 0.02 * meanGain);
    }

    [Fact]
    public void UnitsPlayNoPart()
    {
        (double[] u, double[] y) = Valve.Log();
        Recording awkward = Recording.FromColumns(("u", [.. u.Select(v => 1e-3 + (1e-7 * v))]), ("y", [.. y.Select(v => 1e9 - (1e6 * v))]));
        Curve plain = Valve.Learn(0).Model.CurveOf(0)!;
        Curve other = CurvedPlant.Learn(awkward, OnInput).Model.CurveOf(0)!;

        Assert.All(u, value => Assert.Equal(plain.SlopeAt(value), other.SlopeAt(1e-3 + (1e-7 * value)), 1e-3));
    }

    [Fact]
    public void GapsFaultsAndSeveralRecordingsDoNoHarm()
    {
        (double[] u, double[] y) = (Valve with { Rows = 400 }).Log();
        Array.Fill(y, double.NaN, 100, 25);
        u[200] = double.NaN;
        y[300] += 15;
        Recording both = Recording.Combine(Recording.FromColumns(("u", u), ("y", y)), (Valve with { Seed = 2, Rows = 250 }).Record());
        LearnedModel model = CurvedPlant.Learn(both, OnInput).Model;

        Assert.InRange(Valve.ValveError(model.CurveOf(0)!), 0, 0.015);
        Assert.Contains(model.Warnings, warning => warning.Id == "SDPC0246");
    }

    [Fact]
    public void ADeclaredGainHoldsForTheMeanAndLeavesTheShape()
    {
        DataSettings declared = OnInput with { Effects = [new DeclaredEffect(0, 0, LeastGain: 1, MostGain: 1.2, 3, 3)] };
        Study study = CurvedPlant.Learn(Valve.Record(), declared);
        AssessmentDetails details = Assessor.Assess(study, hankel: null);

        Assert.InRange(Valve.ValveError(study.Model.CurveOf(0)!), 0, 0.01);
        Assert.InRange(details.Gains[0].Gain, 0.999, 1.2);
        Assert.Contains(details.Warnings, warning => warning.Id == "SDPC0268");
    }

    [Fact]
    public void AnInputMayActInItsOwnRow()
    {
        (double[] u, double[] y) = Valve.Log();
        Recording direct = Recording.FromColumns(("u", u), ("y", [.. y.Zip(u, (lagged, now) => lagged + (0.4 * Valve.Valve(now)))]));
        LearnedModel model = CurvedPlant.Learn(direct, OnInput with { Feedthrough = true }).Model;

        Assert.InRange(Valve.ValveError(model.CurveOf(0)!), 0, 0.01);
    }

    /// <summary>The signals count u, v, the known d, then y and z. Of those, v and z are bent.</summary>
    [Fact]
    public void OfSeveralSignalsOnlyTheBentOnesGetCurves()
    {
        Random random = new(1);
        double[] u = (Valve with { Seed = 2 }).Log().U, v = (Valve with { Seed = 3 }).Log().U, d = (Valve with { Seed = 4 }).Log().U;
        double[] y = new double[u.Length], z = new double[u.Length];
        double first = 50, second = 50;
        for (int t = 0; t < u.Length; t++)
        {
            y[t] = first + Normal.Sample(random, 0, 0.1);
            z[t] = CurvedPlant.Titration(second) + Normal.Sample(random, 0, 0.1);
            first += 0.2 * ((0.6 * u[t]) + (0.5 * Valve.Valve(v[t])) + (0.2 * d[t]) - first);
            second += 0.1 * (45 - (0.3 * u[t]) + Valve.Valve(v[t]) - second);
        }

        DataSettings settings = CurvedPlant.Plain with
        {
            Inputs = [new("u", "u"), new("v", "v")],
            Known = [new("d", "d")],
            Outputs = [new("y", "y"), new("z", "z")],
            Curves = [0, 1, 3, 4],
        };
        LearnedModel model = CurvedPlant.Learn(Recording.FromColumns(("u", u), ("v", v), ("d", d), ("y", y), ("z", z)), settings).Model;

        Assert.Equal([1, 4], model.Curves.All.Select(entry => entry.Signal));
        Assert.InRange(Valve.ValveError(model.CurveOf(1)!), 0, 0.01);
        Assert.InRange(CurvedPlant.Named("titration").SensorError(model.CurveOf(4)!), 0, 0.02);
    }

    [Fact]
    public void RelearningKeepsTheCurveAndFindsTheNewGainThroughIt()
    {
        Study study = Valve.Learn(0);
        (double[] u, double[] y) =
            (Valve with { Seed = 5, Rows = 300, Gain = _ => 2, Level = random => 60 + (15 * random.NextDouble()) }).Log();
        SignalTable rows = SignalTable.OfRows([.. u.Zip(y).SelectMany(row => (double[])[row.First, row.Second])], study.Model.Shape);

        LearnedModel model = new Relearner(study, rows).Learn(isRefinement: false, swings: false)!;

        SignalRange range = study.Model.Ranges[0];
        double meanGain = 2 * (Valve.Valve(range.High) - Valve.Valve(range.Low)) / range.Width;
        Assert.Same(study.Model.CurveOf(0), model.CurveOf(0));
        Assert.Equal(meanGain, Predictor.Of(model).StepResponse(0, 100)[^1][0], 0.05 * meanGain);
        Assert.Equal(u[^1], model.LastRows.Signal(0)[^1]);
        Assert.Equal(range, model.Ranges[0]);
    }
}
