using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Models;
using static StochDsl.Runtime.Tests.Identification.Trial;

namespace StochDsl.Runtime.Tests.Identification;

/// <summary>The expected weights are SciPy's for the same data: by SLSQP, linprog, or Newton's method where the density is smooth.</summary>
public class LikelihoodTests
{
    private static readonly DisturbanceLaw Uniform = new(0, Math.Sqrt(1.0 / 12), Family.Uniform, 0, 0);

    [Fact]
    public void NormalIsLeastSquares() =>
        AssertClose([0.6420827512, 0.77174414746], Fit(Uniform with { Family = Family.Normal }, p => p - 0.5).Model.Coefficients, 1e-9);

    [Fact]
    public void UniformIsLeastSquaresWithinTheSupport()
    {
        var (model, evidence) = Fit(Uniform, p => p - 0.5);

        AssertClose([0.63463634981, 0.78440834997], model.Coefficients, 1e-7);
        Assert.InRange(evidence.Fitted.Residuals.Max(Math.Abs), 0, 0.5 + 1e-9);
        AssertClose([0.6420827512, 0.77174414746], Fit(Uniform with { Std = 1 }, p => p - 0.5).Model.Coefficients, 1e-9);
    }

    [Fact]
    public void Exponential() => AssertClose([0.60782770816, 0.78429367198],
        Fit(new(0.5, 0.5, Family.Gamma, 1, 0), p => -0.5 * Math.Log(p)).Model.Coefficients, 1e-7);

    [Fact]
    public void SmoothGamma() =>
        AssertClose([0.61087566404, 0.78210858032],
            Fit(new(0.6, 0.2 * Math.Sqrt(3), Family.Gamma, 3, 0), p => Gamma.InvCDF(3, 5, p)).Model.Coefficients, 1e-7);

    [Fact]
    public void SmoothBeta() =>
        AssertClose([0.61039042316, 0.79201137522], Fit(BetaLaw(2, 5), p => Beta.InvCDF(2, 5, p)).Model.Coefficients, 1e-7);

    [Fact]
    public void BetaWithOneSharpEdge() =>
        AssertClose([0.60559093559, 0.80599689703], Fit(BetaLaw(1, 3), p => 1 - Math.Cbrt(1 - p)).Model.Coefficients, 1e-7);

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.95)]
    public void TooNarrowASupportIsSaidSo(double share)
    {
        var failure = Assert.Throws<RecordingException>(() => Fit(Uniform with { Std = share * Uniform.Std }, p => p - 0.5));

        Assert.Equal("SDPC0226", failure.Id);
        Assert.Contains(FormattableString.Invariant($"support [{-share / 2}, {share / 2}]"), failure.Message);
    }

    [Theory]
    [InlineData(Family.Moments)]
    [InlineData(Family.Gamma)]
    [InlineData(Family.Beta)]
    public void ADensityWithoutAPeakIsRefused(Family family) =>
        Assert.Equal("SDPC0225", Assert.Throws<RecordingException>(() => Fit(new(0, 1, family, 0.5, 2), p => p)).Id);

    [Fact]
    public void OnRandomPlantsTheFitIsAtLeastAsLikelyAsTheTruth()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            double a = seed % 3 == 0 ? 1 : 1 + (4 * random.NextDouble()), b = 1 + (4 * random.NextDouble()), pole = random.NextDouble();
            IContinuousDistribution truth = seed % 2 == 0 ? new Beta(a, b, random) : new Gamma(a, b, random);
            double[] u = Noise(100 + (20 * seed), seed + 100, 1e3), w = [.. u.Select(_ => truth.Sample())];
            double[] y = Follow(u.Length, (y, t) => (pole * y[t - 1]) + u[t - 1] + w[t]);
            var law = new DisturbanceLaw(truth.Mean, truth.StdDev, seed % 2 == 0 ? Family.Beta : Family.Gamma, a, b);

            var (_, evidence) = LearnWithEvidence(Settings(2) with { Likelihood = true, Offset = seed % 5 == 0 }, "uy", [u, y], law);

            Assert.True(evidence.Fitted.Residuals.Sum(r => truth.DensityLn(r + law.Mean + 1e-9)) >= w[4..]
                .Sum(truth.DensityLn), $"seed {seed}");
        }
    }

    private static DisturbanceLaw BetaLaw(double a, double b) => new(new Beta(a, b).Mean, new Beta(a, b).StdDev, Family.Beta, a, b);

    private static FittedModel Fit(DisturbanceLaw law, Func<double, double> quantile)
    {
        // The minimal standard generator, after five draws, which any language can repeat.
        long state = 2078669041;
        double Next() => (state = state * 48271 % int.MaxValue) / (double)int.MaxValue;
        double[] u = new double[200], y = new double[201];
        for (int t = 0; t < u.Length; t++)
        {
            u[t] = (2 * Next()) - 1;
            y[t + 1] = (0.6 * y[t]) + (0.8 * u[t]) + quantile(Next());
        }

        return Learner.Learn(Recording.FromColumns(("u", u), ("y", y[..^1])), Settings(1) with { Likelihood = true }, [law]);
    }
}
