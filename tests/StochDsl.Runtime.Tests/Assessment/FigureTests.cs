using System.Text.Json;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Tests.Assessment;

public class FigureTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheFiguresAreThoseOfThePlant(bool measured)
    {
        var result = new Rig { Rows = 50_000, Settings = Rig.FirstOrder with { Disturbances = measured ? [new("w", "w")] : [] } }.Assess();

        Assert.Equal((50_000, 49_999, 3, 3, measured ? 3 : 2), (result.Rows, result.Windows, result.ExcitationFound, result.ExcitationNeeded, result.Rank));
        Assert.Equal(0.8, result.SpectralRadius, 0.002);
        Assert.Equal(2 / (1 - 0.8), Assert.Single(result.Gains).Gain, 0.05);
        Assert.Equal(1, result.Condition!.Value, 0.05);
        var output = Assert.Single(result.Outputs);
        Assert.Equal(Enumerable.Range(1, 10), output.Steps.Select(score => score.Step));
        double Deviation(int step) => 0.1 * Math.Sqrt((1 - Math.Pow(0.64, step)) / 0.36);
        Assert.All(output.Steps, score =>
        {
            Assert.Equal(Deviation(score.Step), score.Error, 0.007);
            Assert.Equal(1 - (Deviation(score.Step) / Math.Sqrt(((4.0 / 3) + 0.01) / 0.36)), score.Fit, 0.005);
            Assert.Equal(0.9, score.Coverage, 0.02);
        });
        Assert.All(output.Trace, point => Assert.Equal(1.645 * Deviation(point.Step), point.High - point.Predicted, 0.002));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void TheTraceShowsRecordedRowsAsRowsCountsThem()
    {
        var rig = new Rig { Settings = Rig.FirstOrder with { FirstRow = 101 } };
        double[] y = rig.Columns()[1].Values;
        var trace = rig.Assess().Outputs[0].Trace;

        Assert.Equal(1000, trace[^1].Row);
        Assert.All(trace, point => Assert.Equal(y[point.Row - 1], point.Measured));
    }

    [Fact]
    public void ADisturbancesMemoryAndShapeAreShown()
    {
        var rig = new Rig { Rows = 20_000, Settings = Rig.FirstOrder with { Disturbances = [new("w", "w")] } };

        Assert.All((rig with { Memory = 0.5 }).Assess().Disturbances[0].Autocorrelation.Index(), pair => Assert.Equal(Math.Pow(0.5, pair.Index + 1), pair.Item, 0.03));
        var histogram = rig.Assess().Disturbances[0].Histogram;
        Assert.Equal(1, histogram.Sum(bin => bin.Share), 1e-9);
        Assert.All(histogram, bin => Assert.Equal(bin.DeclaredShare!.Value, bin.Share, 0.01));
    }

    [Fact]
    public void GainsAreFromEachInputToEachOutput()
    {
        var (first, second) = (new Rig { Draw = _ => 0 }.Columns(), new Rig { Draw = _ => 0, Seed = 2, Pole = 0.5 }.Columns());
        var recording = Recording.FromColumns(first[0], first[1], ("v", second[0].Values), ("z", [.. second[1].Values.Zip(first[1].Values, (a, b) => 1e6 * (a - b))]));
        var settings = new DataSettings { Lag = 1, Inputs = [new("u", "u"), new("v", "v")], Outputs = [new("y", "y"), new("z", "z")] };

        var result = Rig.Assess(recording, settings, []);

        Assert.Equal([("u", "y", 10), ("v", "y", 0), ("u", "z", -10e6), ("v", "z", 4e6)], result.Gains.Select(gain => (gain.Input, gain.Output, Math.Round(gain.Gain, 4))));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void AnIntegratorHasNoGain() => Assert.Empty(new Rig { Pole = 1 }.Assess().Gains);

    [Theory]
    [InlineData("scalar.csv", 1, false)]
    [InlineData("scalar.csv", 1, true)]
    [InlineData("aircraft.csv", 2, false)]
    [InlineData("aircraft.csv", 2, true)]
    public void TheSamplesRaiseNoAlarm(string file, int lag, bool measured)
    {
        double[] deviations = lag == 1 ? [0.5] : [0.01, 4, 0.4];
        ColumnChoice[] Columns(int first) => [.. deviations.Select((_, i) => new ColumnChoice($"c{first + i}", null, first + i))];
        var settings = new DataSettings { Lag = lag, Inputs = Columns(1)[..1], Outputs = Columns(2), Disturbances = measured ? Columns(2 + deviations.Length) : [] };
        DisturbanceLaw[] laws = [.. deviations.Select(deviation => new DisturbanceLaw(0, deviation, Family.Normal, 0, 0))];

        Assert.Empty(Rig.Assess(Recording.Load(StochDsl.Tests.CaseFiles.PathOf(file)), settings, laws).Warnings);
    }

    [Fact]
    public void OddRecordingsGiveFiniteFigures()
    {
        int assessed = 0;
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var rig = new Rig { Seed = seed, Rows = random.Next(4, seed % 5 == 0 ? 400 : 60), Pole = random.Next(4) * 0.5, Draw = seed % 3 == 0 ? _ => 0 : source => source.Next(2) };
            var columns = rig.Columns();
            columns[1].Values[random.Next(rig.Rows)] = seed % 2 == 0 ? double.NaN : 1e90;
            if (seed % 7 == 0)
            {
                Array.Fill(columns[1].Values, seed % 3);
            }

            var settings = Rig.FirstOrder with { Lag = random.Next(1, 4), Offset = random.Next(2) == 0, Feedthrough = random.Next(2) == 0, Disturbances = seed % 4 == 0 ? [new("w", "w")] : [] };
            var law = new DisturbanceLaw(0, random.GetItems([0, 1, double.NaN], 1)[0], (Family)random.Next(5), 2, 3);

            // The serialiser refuses NaN and infinity.
            var failure = Record.Exception(() => assessed += JsonSerializer.Serialize(Rig.Assess(Recording.FromColumns(columns), settings, [law], 2000)).Length > 0 ? 1 : 0);
            Assert.True(failure is null or RecordingException, $"seed {seed}: {failure}");
        }

        Assert.InRange(assessed, 75, 150);
    }
}
