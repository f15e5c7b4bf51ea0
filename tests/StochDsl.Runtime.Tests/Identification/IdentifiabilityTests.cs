using static StochDsl.Runtime.Tests.Identification.Trial;

namespace StochDsl.Runtime.Tests.Identification;

public class IdentifiabilityTests
{
    private const int Rows = 500;

    private readonly double[] u = Noise(Rows, 1), v = Noise(Rows, 2), w = Noise(Rows, 3, 0.1);

    [Fact]
    public void TooFewRowsSaysHowManyAreNeededAndThatManySuffice()
    {
        double[] y = Respond(u);

        AssertRefused("SDPC0220", "needs at least 7 rows, and the selected data has 6", () => Learn(Settings(2), "uy", [u[..8], y[..8]]));
        Assert.Contains(Learn(Settings(2), "uy", [u[..9], y[..9]]).Warnings, warning => warning.Id == "SDPC0244");
    }

    [Fact]
    public void TooFewRowsBetweenGapsBlamesTheGaps() =>
        AssertRefused("SDPC0220", "gaps and breaks leave only 0", () => Learn(Settings(2), "uy", [u, [.. v.Select((x, t) => t % 3 == 0 ? double.NaN : x)]]));

    [Fact]
    public void AnAbsurdLagIsRefusedAtOnce() => AssertRefused("SDPC0204", "limit is 1000", () => Learn(Settings(int.MaxValue), "uy", [u, v]));

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.3, false)]
    [InlineData(0.3, true)]
    public void AStillInputIsNamed(double level, bool offset) => AssertRefused("SDPC0221", "Input 'v' never moves",
        () => Learn(Settings(1, "uv") with { Offset = offset }, "uvy", [u, [.. u.Select(_ => level)], Respond(u)]));

    [Theory]
    [InlineData(15)]
    [InlineData(4)]
    public void InputsThatMoveTogetherAreNamed(int decimals) => AssertRefused("SDPC0222", "Input 'u' moves together with 'p',",
        () => Learn(Settings(2, "uvp"), "uvpy", [u, v, [.. u.Select(x => Math.Round(3 * x, decimals))], Respond(u)]));

    [Theory]
    [InlineData(1, 15)]
    [InlineData(3, 15)]
    [InlineData(1, 4)]
    public void FeedbackWithoutDitherIsRefusedEvenWhenRounded(int lag, int decimals) =>
        AssertRefused("SDPC0223", "feedback without dither", () => Learn(Settings(lag), "uy", ClosedLoop(dither: 0, decimals)));

    [Fact]
    public void LittleDitherIsWarnedOfAndEnoughIsNot()
    {
        Assert.Equal("SDPC0242", Assert.Single(Learn(Settings(1), "uy", ClosedLoop(0.01, 15)).Warnings).Id);

        var model = Learn(Settings(1), "uy", ClosedLoop(1, 15));
        Assert.Empty(model.Warnings);
        AssertClose([2, 1], model.Coefficients, 0.02);
    }

    [Fact]
    public void OneSineIsTooPoorForALongLag()
    {
        double[] sine = [.. u.Select((_, t) => Math.Sin(0.3 * t))];

        AssertRefused("SDPC0224", "its own earlier values", () => Learn(Settings(3), "uy", [sine, Respond(sine)]));
    }

    [Fact]
    public void AStepIsEnoughUnlessItComesAtTheVeryEnd()
    {
        double[] Step(int row) => [.. u.Select((_, t) => t < row ? 0.0 : 1)];

        Assert.Equal(17, LearnWithEvidence(Settings(8) with { Offset = true }, "uy", [Step(100), Respond(Step(100))]).Evidence.Rank);
        AssertRefused("SDPC0224", "Input 'u' varies too little", () => Learn(Settings(8), "uy", [Step(Rows - 3), Respond(Step(Rows - 3))]));
    }

    [Fact]
    public void AStuckSensorIsWarnedOf() => Assert.Equal("SDPC0243", Assert.Single(Learn(Settings(1), "uy", [u, [.. u.Select(_ => 20.0)]]).Warnings).Id);

    private static void AssertRefused(string id, string words, Func<object> learn)
    {
        var failure = Assert.Throws<RecordingException>(learn);
        Assert.Contains(words, failure.Message);
        Assert.Equal(id, failure.Id);
    }

    private double[] Respond(double[] input) => Follow(Rows, (y, t) => (0.8 * y[t - 1]) + input[t - 1] + w[t]);

    private double[][] ClosedLoop(double dither, int decimals)
    {
        double Input(double[] y, int t) => (-1.1 * y[t]) + (dither * u[t]);
        double[] output = Follow(Rows, (y, t) => (2 * y[t - 1]) + Input(y, t - 1) + w[t]);
        return [[.. output.Select((_, t) => Math.Round(Input(output, t), decimals))], [.. output.Select(y => Math.Round(y, decimals))]];
    }
}
