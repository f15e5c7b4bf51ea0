using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Runtime.Tests.Assessment;

public class WarningTests
{
    private static readonly Rig Uniform = new() { Draw = random => random.NextDouble() - 0.5, Law = new(0, Math.Sqrt(1.0 / 12), Family.Uniform, 0, 0) };
    private static readonly Rig Exponential = new() { Draw = random => Gamma.Sample(random, 1, 2), Law = new(0.5, 0.5, Family.Gamma, 1, 0) };
    private static readonly Rig Skewed = new() { Draw = random => Beta.Sample(random, 2, 5), Law = new(2.0 / 7, Math.Sqrt(10.0 / 392), Family.Beta, 2, 5) };

    [Theory]
    [InlineData(100)]
    [InlineData(1000)]
    public void SoundRecordingsRaiseNoAlarm(int rows)
    {
        Rig[] rigs = [new(), Uniform, Exponential, Skewed, new() { Law = new(0, double.NaN, Family.Moments, 0, 0) }, new() { Pole = 1 }];

        Assert.All(Enumerable.Range(0, 30), seed => Assert.Empty((rigs[seed % rigs.Length] with { Seed = seed, Rows = rows }).Assess().Warnings));
    }

    [Fact]
    public void CorrelatedResiduals() => Assert.Contains("at a distance of 1 row", new Rig { Memory = 0.5 }.Warning("SDPC0250").Description);

    [Fact]
    public void AWrongDeviation() => Assert.Contains("but 0.2 is declared", new Rig { Law = new(0, 0.2, Family.Moments, 0, 0) }.Warning("SDPC0251").Description);

    [Fact]
    public void AWrongMean() => Assert.Contains("have mean", new Rig { Constant = 0.05 }.Warning("SDPC0251").Description);

    [Fact]
    public void AWrongShape()
    {
        Assert.Contains("declared normal", (Uniform with { Law = Uniform.Law with { Family = Family.Normal } }).Warning("SDPC0251").Description);
        Assert.Contains("declared uniform", new Rig { Law = new(0, 0.1, Family.Uniform, 0, 0) }.Warning("SDPC0251").Description);
        Assert.Empty((Exponential with { Law = Exponential.Law with { Family = Family.Moments } }).Assess().Warnings);
    }

    [Fact]
    public void AMissingOffset()
    {
        Assert.Contains("Add `offset`", new Rig { Constant = 5 }.Warning("SDPC0253").Description);
        Assert.Empty(new Rig { Constant = 5, Settings = Rig.FirstOrder with { Offset = true } }.Assess().Warnings);
    }

    [Fact]
    public void SensorNoiseAsksForALongerLag()
    {
        var rig = new Rig { Pole = 0.98, SensorNoise = 4, Law = new(0, double.NaN, Family.Moments, 0, 0) };

        Assert.Matches("^Lag (4|6|8|12) .* gain from 'u' to 'y'", rig.Warning("SDPC0254").Description);
        Assert.DoesNotContain((rig with { Settings = Rig.FirstOrder with { Lag = 12 } }).Assess().Warnings, warning => warning.Id == "SDPC0254");
    }

    [Fact]
    public void TooShortAHankelMatrix()
    {
        var rig = new Rig();
        AssessmentDetails With(int rows) => Rig.Assess(Recording.FromColumns(rig.Columns()), rig.Settings, [rig.Law], 10, new() { Rows = rows, Segment = 10 });

        Assert.Contains("of order 11, and order 12 is needed", Assert.Single(With(22).Warnings, warning => warning.Id == "SDPC0255").Description);
        Assert.Empty(With(23).Warnings);
    }

    [Fact]
    public void BandsThatAreTooNarrow() => Assert.Contains("covers only", new Rig { Law = new(0, 0.05, Family.Normal, 0, 0) }.Warning("SDPC0256").Description);

    [Fact]
    public void TooFewRowsToLeaveAnyOut() => Assert.Contains("cannot be tested", new Rig { Rows = 15 }.Warning("SDPC0257").Description);

    [Fact]
    public void ALoneWildReading()
    {
        var rig = new Rig();
        var columns = rig.Columns();
        columns[1].Values[399] = -345;
        var warning = rig.Warning("SDPC0258", Recording.FromColumns(columns));

        Assert.Equal((400, 2), (warning.Line, warning.Column));
    }
}
