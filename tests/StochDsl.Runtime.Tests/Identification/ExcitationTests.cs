using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Identification.Trial;

namespace StochDsl.Runtime.Tests.Identification;

public class ExcitationTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 3)]
    [InlineData(4, 9)]
    public void EachSineAddsTwoToAConstantsOrder(int sines, int order) =>
        Assert.Equal(order, Excitation.Order(Select([.. Enumerable.Range(0, 500).Select(t => 1 + Enumerable.Range(1, sines).Sum(i => Math.Sin(0.6 * i * t)))]), 30));

    [Fact]
    public void APeriodicSignalHasTheOrderOfItsPeriod() =>
        Assert.Equal(7, Excitation.Order(Select([.. Enumerable.Repeat(Noise(7, 1), 300).SelectMany(period => period)]), 30));

    [Fact]
    public void NoiseIsLimitedOnlyByTheRows()
    {
        Assert.Equal(30, Excitation.Order(Select(Noise(500, 1, 1e-9)), 30));
        Assert.Equal(11, Excitation.Order(Select(Noise(21, 1)), int.MaxValue));
        Assert.Equal(11, Excitation.Order(Select(Noise(500, 1)).Take(21), 30));
    }

    [Fact]
    public void MeasuredDisturbancesCount()
    {
        var recording = Recording.FromColumns(("u", Noise(29, 1)), ("y", Noise(29, 2)), ("w", Noise(29, 3)));

        Assert.Equal(10, Excitation.Order(Selection.Select(recording, Settings(1, measured: "w")), 30));
    }

    [Fact]
    public void OneStepInALongRecordingIsFound() =>
        Assert.Equal(30, Excitation.Order(Select([.. Enumerable.Range(0, 100_000).Select(t => t < 61_234 ? 0.0 : 1)]), 30));

    [Fact]
    public void NoWindowSpansAGap() => Assert.Equal(4, Excitation.Order(Select([.. Noise(500, 1).Select((x, t) => t % 5 == 4 ? double.NaN : x)]), 30));

    [Fact]
    public void StatesStepsAndLagAreNeeded() => Assert.Equal(6 + 10 + 2, Excitation.Needed(Settings(2, outputs: "xyz"), 10));

    private static Samples Select(double[] input) => Selection.Select(Recording.FromColumns(("u", input), ("y", input)), Settings(1));
}
