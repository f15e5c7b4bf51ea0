using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Models;
using static StochDsl.Runtime.Tests.Identification.Trial;

namespace StochDsl.Runtime.Tests.Identification;

public class LeastSquaresTests
{
    private const int Rows = 400;

    private readonly double[] u = Noise(Rows, 1), v = Noise(Rows, 2), w = Noise(Rows, 3, 0.1);

    [Fact]
    public void ExactDataGivesThePlantInTheStatedOrder()
    {
        double[] y = new double[Rows], z = new double[Rows];
        for (int t = 2; t < Rows; t++)
        {
            y[t] = (0.1 * y[t - 1]) + (0.2 * z[t - 1]) + (0.3 * y[t - 2]) - (0.4 * z[t - 2]) + u[t - 1] + (2 * v[t - 1]) + (3 * u[t - 2]) + (4 * v[t - 2]) + 9;
            z[t] = (-0.2 * y[t - 1]) + (0.25 * z[t - 2]) - v[t - 1] + (5 * u[t - 2]) - 7;
        }

        var (model, evidence) = LearnWithEvidence(Settings(2, "uv", "yz") with { Offset = true }, "zvuy", [z, v, u, y]);

        AssertClose([0.1, 0.2, 0.3, -0.4, 1, 2, 3, 4, -0.2, 0, 0, 0.25, 0, -1, 5, 0], model.Coefficients, 1e-11);
        AssertClose([9, -7], model.Constants, 1e-11);
        Assert.Equal(9, evidence.Rank);
        Assert.Empty(model.Warnings);
    }

    [Fact]
    public void CoefficientsComeInWhateverOrderIsAskedFor()
    {
        double[] y = Follow(Rows, (y, t) => (0.5 * y[t - 1]) + (0.2 * y[t - 2]) + (2 * u[t - 1]) + (3 * u[t - 2]));
        var model = Learn(Settings(2), "uy", [u, y]);
        (int input, int output) = (model.Shape.SignalOf(SignalKind.Input, 0), model.Shape.SignalOf(SignalKind.Output, 0));

        AssertClose([3, 0.2, 0, 2, 0.5], model.CoefficientsIn([new(input, 2), new(output, 2), new(input, 3), new(input, 1), new(output, 1)]), 1e-11);
        Assert.Throws<ArgumentException>(() => model.CoefficientsIn([new(input, 1), new(output, 1)]));
    }

    [Fact]
    public void FeedthroughAddsTheRowsOwnInput()
    {
        double[] y = Follow(Rows, (y, t) => (0.5 * y[t - 1]) + (2 * u[t]) + (3 * u[t - 1]) + (4 * w[t - 1]));
        var (model, evidence) = LearnWithEvidence(Settings(1, measured: "w") with { Feedthrough = true },
            "uyw", [u, y, w], new DisturbanceLaw(7, 1, Family.Normal, 0, 0));

        AssertClose([0.5, 2, 3, 4], model.Coefficients, 1e-12);
        Assert.Equal(0, Assert.Single(model.Constants));
        Assert.Equal(w[11], evidence.Fitted.DisturbanceAt(10, 0));
    }

    [Fact]
    public void NoisyDataMatchesADenseSolveAroundTheDeclaredMean()
    {
        double[] y = Follow(Rows, (y, t) => (0.7 * y[t - 1]) + u[t - 1] + 0.3 + w[t]);
        var regressors = Matrix<double>.Build.Dense(Rows - 3, 2, (t, j) => (j == 0 ? y : u)[t + 2]);
        var target = Vector<double>.Build.Dense(y[3..]) - 0.3;
        var weights = regressors.QR().Solve(target);
        var residuals = target - (regressors * weights);

        var (model, evidence) = LearnWithEvidence(Settings(1), "uy", [u, y], new DisturbanceLaw(0.3, 1, Family.Normal, 0, 0));

        AssertClose([.. weights], model.Coefficients, 1e-13);
        AssertClose([.. residuals], evidence.Fitted.Residuals, 1e-13);
        AssertClose([residuals * residuals / (Rows - 3 - 2)], model.ResidualCovariance, 1e-15);
        Assert.Equal(residuals[4] + 0.3, evidence.Fitted.DisturbanceAt(5, 0), 1e-13);
        Assert.Throws<ArgumentOutOfRangeException>(() => evidence.Fitted.DisturbanceAt(0, 0));
    }

    [Fact]
    public void TooLongALagGivesTheLeastNormOnScaledColumns()
    {
        double[] y = Follow(Rows, (y, t) => (0.5 * y[t - 1]) + (2 * u[t - 1]));

        // Every exact fit is the plant plus a multiple of its own equation, one step earlier.
        double[] plant = [0.5, 0, 2, 0], law = [1, -0.5, 0, -2];
        double[] squares = [.. new[] { y[3..^1], y[2..^2], u[3..^1], u[2..^2] }.Select(column => column.Sum(x => x * x))];
        double multiple = -squares.Select((s, j) => s * plant[j] * law[j]).Sum() / squares.Select((s, j) => s * law[j] * law[j]).Sum();

        var (model, evidence) = LearnWithEvidence(Settings(2), "uy", [u, y]);

        Assert.Equal(3, evidence.Rank);
        AssertClose([.. plant.Select((value, j) => value + (multiple * law[j]))], model.Coefficients, 1e-12);
    }

    [Theory]
    [InlineData(1e-6, 1e6, 0)]
    [InlineData(1e6, 1e-6, 0)]
    [InlineData(1e-6, 1e6, 1)]
    [InlineData(1e40, 1e-40, 1)]
    public void UnitsDoNotMatter(double inputUnit, double outputUnit, double noise)
    {
        double[] y = Follow(Rows, (y, t) => (0.5 * y[t - 1]) + (2 * u[t - 1]) + (noise * w[t]));
        var plain = Learn(Settings(2), "uy", [u, y]).Coefficients;
        var scaled = Learn(Settings(2), "uy", [[.. u.Select(x => x * inputUnit)], [.. y.Select(x => x * outputUnit)]]).Coefficients;

        AssertClose([.. plain], [.. scaled.Select((value, j) => j < 2 ? value : value * inputUnit / outputUnit)], 1e-11);
    }

    [Fact]
    public void GapsAndBreaksDoNotBendTheFit()
    {
        Recording Run(double[] input, int gap)
        {
            double[] y = Follow(Rows, (y, t) => (0.9 * y[t - 1]) + input[t - 1]);
            y[gap] = double.NaN;
            return Recording.FromColumns(("u", input[2..]), ("y", y[2..]));
        }

        var (model, evidence) = Learner.Learn(Recording.Combine(Run(u, 50), Run(v, 70)), Settings(1), []);

        AssertClose([0.9, 1], model.Coefficients, 1e-13);
        Assert.Equal(2 * (Rows - 2 - 1 - 2), evidence.Fitted.Residuals.Length);
        Assert.Equal(["SDPC0240", "SDPC0240"], model.Warnings.Select(warning => warning.Id));
    }

    [Fact]
    public void TheAircraftIsFittedToNineDigits()
    {
        string[] outputs = ["pitch", "altitude", "climb"];
        var settings = new DataSettings { Lag = 2, Inputs = [new("elevator", "elevator")], Outputs = [.. outputs.Select(name => new ColumnChoice(name, name))] };

        // The altitude's row, from the normal equations in exact rational arithmetic.
        double[] exact = [13.32908435667, 0.9843917366927, 0.4865427179339, -6.481817841156, 0.01560927348341, -0.03231422718096, -0.4202939475655, -11.52056478011];

        var model = Learner.Learn(Recording.Load(Path.Combine(AppContext.BaseDirectory, "samples", "aircraft.csv")), settings, []).Model;

        AssertClose([.. exact.Select(_ => 1.0)], [.. exact.Select((value, j) => model.Coefficients[8 + j] / value)], 1e-9);
        Assert.Empty(model.Warnings);
    }
}
