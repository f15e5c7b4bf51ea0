using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Tests.Curves;

public class CurveTests
{
    /// <summary>A slope that rises from 1/2 to 3/2 over 0..4 gives x/2 + x²/8, and goes on straight from both ends.</summary>
    [Theory]
    [InlineData(-10, -5, 0.5)]
    [InlineData(0, 0, 0.5)]
    [InlineData(2, 1.5, 1)]
    [InlineData(3, 2.625, 1.25)]
    [InlineData(4, 4, 1.5)]
    [InlineData(14, 19, 1.5)]
    [InlineData(double.PositiveInfinity, double.PositiveInfinity, 1.5)]
    [InlineData(double.NegativeInfinity, double.NegativeInfinity, 0.5)]
    [InlineData(double.NaN, double.NaN, double.NaN)]
    public void AParabolaIsExact(double signal, double value, double slope)
    {
        Curve curve = Curve.Shaped([0, 1, 4], [2, 3, 6]);

        Assert.Equal(value, curve.ValueAt(signal), 12);
        Assert.Equal(slope, curve.SlopeAt(signal), 12);
        Assert.Equal(signal, curve.SignalAt(value), 12);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(101_325, 3)]
    [InlineData(-4e-9, 1e-9)]
    public void AnyShapeRisesWithinItsLimitsAndInverts(double low, double width)
    {
        Random random = new(1);
        for (int trial = 0; trial < 50; trial++)
        {
            double[] knots = [low, .. Enumerable.Range(0, 10).Select(_ => low + (width * random.NextDouble())).Order(), low + width];
            Curve curve = Curve.Shaped(knots, knots.Select(_ => Math.Exp(20 * random.NextDouble())));
            double[] signals = [.. Enumerable.Range(-50, 300).Select(i => low + (width * i / 200))];

            Assert.Equal((low, low + width), (curve.ValueAt(low), curve.ValueAt(low + width)));
            Assert.All(signals, signal => Assert.InRange(curve.SlopeAt(signal), 1 / 50.001, 50.001));
            Assert.All(signals, signal => Assert.Equal(signal, curve.SignalAt(curve.ValueAt(signal)), 1e-8 * width));
            Assert.All(signals.Zip(signals.Skip(1)), pair => Assert.True(curve.ValueAt(pair.First) < curve.ValueAt(pair.Second)));
            Assert.NotNull(Curve.Restore([.. curve.Knots], [.. curve.Slopes]));
        }
    }

    [Fact]
    public void ItsMembersAllocateNothing()
    {
        Curve curve = Curve.Shaped([0, 1, 4], [2, 3, 6]);
        double RoundTrip(double signal) => curve.SignalAt(curve.ValueAt(signal)) * curve.SlopeAt(signal);
        RoundTrip(1);

        long before = GC.GetAllocatedBytesForCurrentThread();
        double result = RoundTrip(2);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal(0, allocated);
        Assert.Equal(2, result, 12);
    }
}
