using System.Globalization;

namespace StochDsl.Parser.Tests;

public class RandomnessTests
{
    [Theory]
    [InlineData("normal(1, 2)", Family.Normal, 1, 4, 0, 0)]
    [InlineData("normal(1, variance = 9)", Family.Normal, 1, 9, 0, 0)]
    [InlineData("normal(1, covariance = 9)", Family.Normal, 1, 9, 0, 0)]
    [InlineData("normal(std = 2, mean = 1)", Family.Normal, 1, 4, 0, 0)]
    [InlineData("moments(1, 3)", Family.Moments, 1, 9, 0, 0)]
    [InlineData("uniform(1, 7)", Family.Uniform, 4, 3, 0, 0)]
    [InlineData("beta(2, 3, 1, 11)", Family.Beta, 5, 4, 2, 3)]
    [InlineData("beta(2, 3)", Family.Beta, 0.4, 0.04, 2, 3)]
    [InlineData("gamma(4, 0.5)", Family.Gamma, 2, 1, 4, 0)]
    public void ADistributionIsItsMeanPlusAStandardSource(string distribution, Family family, double mean, double variance, double shapeA, double shapeB)
    {
        Problem problem = Files.Model.With($"disturbance w ~ {distribution}").Checked();
        IReadOnlyList<Monomial> monomials = problem.Disturbances[0].Value!.Monomials;
        Source source = Assert.Single(problem.Sources);

        Assert.Equal((family, shapeA, shapeB, false), (source.Family, source.ShapeA.Value, source.ShapeB.Value, source.Once));
        Assert.Equal([0, 1], monomials.Select(monomial => monomial.Sources.Count));
        Assert.Equal(mean, monomials[0].Coefficient.Value, 12);
        Assert.Equal(Math.Sqrt(variance), monomials[1].Coefficient.Value, 12);
    }

    [Theory]
    [InlineData("~ normal(0, 2)", "2 s3", "2 s4")]
    [InlineData("~ normal([1, 2], [3; 0])", "1, 3 s3", "2")]
    [InlineData("~ normal(0, covariance = [4 2; 2 10])", "2 s3", "1 s3, 3 s4")]
    [InlineData("~ normal(0, covariance = [4 2; 2 1])", "2 s3", "1 s3")]
    [InlineData("= bias", "1, 2 s2", "1, 2 s2")]
    [InlineData("= bias + normal(0, 3)", "1, 2 s2, 3 s3", "1, 2 s2, 3 s4")]
    [InlineData("= [1; 2]*normal(0, 3)", "3 s3", "6 s3")]
    [InlineData("= [1; 2].*normal(0, 3)", "3 s3", "6 s4")]
    [InlineData("= 0.5*(xi + xi.^2)", "0.5 s0, 0.5 s0 s0", "0.5 s1, 0.5 s1 s1")]
    [InlineData("= [bias^2; bias*xi[1]]", "1, 4 s2, 4 s2 s2", "1 s0, 2 s0 s2")]
    public void DisturbancesArePolynomialsOfSources(string definition, string first, string second)
    {
        Problem problem = Files.Recorded.With("random xi[2] ~ normal(0, 1)", "random bias ~ normal(1, 2) once", $"disturbance w[2] {definition}").Checked();

        Assert.Equal([first, second], problem.Disturbances.Select(disturbance => problem.Show(disturbance.Value)));
        Assert.Equal([2], Enumerable.Range(0, problem.Sources.Count).Where(source => problem.Sources[source].Once));
    }

    [Theory]
    [InlineData("const")]
    [InlineData("param")]
    public void TheFactorReproducesCovariancesOfAnyRankAndUnits(string keyword)
    {
        var random = new Random(2);
        for (int trial = 0; trial < 60; trial++)
        {
            int size = random.Next(2, 9), rank = random.Next(1, size + 1);
            double[][] root = [.. Enumerable.Range(0, size).Select(_ => Math.Pow(10, random.Next(-6, 7))).Select(unit => Enumerable.Range(0, rank).Select(_ => unit * (random.NextDouble() - 0.5)).ToArray())];
            double Covariance(int i, int j) => root[i].Zip(root[j], (a, b) => a * b).Sum();
            string entries = string.Join(';', root.Select((_, i) => string.Join(',', root.Select((_, j) => Covariance(i, j).ToString("R", CultureInfo.InvariantCulture)))));
            Problem problem = Files.Recorded.With($"{keyword} S = [{entries}]", $"disturbance w[{size}] ~ normal(0, covariance = S)", "data { lag 1; measured w }").Checked();

            Dictionary<int, double>[] factor = [.. problem.Disturbances.Select(row => row.Value!.Monomials.ToDictionary(monomial => monomial.Sources[0], monomial => monomial.Coefficient.Evaluate(problem.ParamValues, 0)))];
            for (int i = 0; i < size * size; i++)
            {
                (int row, int column) = Math.DivRem(i, size);
                double product = factor[row].Sum(entry => entry.Value * factor[column].GetValueOrDefault(entry.Key));
                Assert.Equal(Covariance(row, column), product, 1e-8 * Math.Sqrt(Covariance(row, row) * Covariance(column, column)));
            }
        }
    }

    [Fact]
    public void ArgumentsMayDependOnTheStep()
    {
        Problem problem = Files.Model.With("disturbance w ~ normal(k, 1 + mod(k, 2))").Checked();

        Assert.Equal("3, 2 s0", problem.Show(problem.Disturbances[0].Value, 3));
    }

    [Theory]
    [InlineData(Margin.Gaussian, "initial x ~ normal(0, 1)")]
    [InlineData(Margin.Gaussian, "random unused ~ uniform(0, 1)")]
    [InlineData(Margin.Gaussian, "disturbance w[2] ~ uniform(0, 1)", "truncate 0")]
    [InlineData(Margin.Cantelli, "initial prev(y) ~ uniform(0, 1)")]
    [InlineData(Margin.Cantelli, "disturbance w[2] ~ residuals")]
    [InlineData(Margin.Cantelli, "disturbance w[2] ~ moments(0, 1)")]
    [InlineData(Margin.Cantelli, "disturbance w[2] = normal(0, 1)^2")]
    public void TheDefaultMarginIsGaussianOnlyForAffineNormals(Margin margin, params string[] lines) =>
        Assert.Equal(margin, (lines[0].Contains(" x ", StringComparison.Ordinal) ? Files.Model : Files.Recorded).With(lines).Subject("P(u <= 1) >= 0.9").Checked().Constraints[0].Margin);
}
