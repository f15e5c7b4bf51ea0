namespace StochDsl.Parser.Tests;

public class ExpressionTests
{
    [Theory]
    [InlineData("1 + 2*3 - 4/8", 6.5)]
    [InlineData("-2^2", -4.0)]
    [InlineData("2^-1", 0.5)]
    [InlineData("2^3^2", 64.0)]
    [InlineData("8/4/2 - 1 - 1", -1.0)]
    [InlineData("2*-3 - -+1", -5.0)]
    [InlineData("[.5 1. 1e2 2.5E-1 1e−1]", 0.5, 1.0, 100.0, 0.25, 0.1)]
    [InlineData("[1 -2]", 1.0, -2.0)]
    [InlineData("[1 - 2]", -1.0)]
    [InlineData("[1-2 +3]", -1.0, 3.0)]
    [InlineData("[1 * -2 (3 -1)]", -2.0, 2.0)]
    [InlineData("[v(2) v (2)]", 20.0, 10.0, 20.0, 30.0, 2.0)]
    [InlineData("[v[1] [2]]", 10.0, 2.0)]
    [InlineData("[1 +\n 2, 3,\n\n 4 5;\n]", 3.0, 3.0, 4.0, 5.0)]
    [InlineData("[A' A.']", 1.0, 3.0, 1.0, 3.0, 2.0, 4.0, 2.0, 4.0)]
    [InlineData("[zeros(1, 2); eye(2)]", 0.0, 0.0, 1.0, 0.0, 0.0, 1.0)]
    [InlineData("A*A", 7.0, 10.0, 15.0, 22.0)]
    [InlineData("A^3", 37.0, 54.0, 81.0, 118.0)]
    [InlineData("A^2'", 7.0, 15.0, 10.0, 22.0)]
    [InlineData("A^-1", -2.0, 1.0, 1.5, -0.5)]
    [InlineData("[1 0]/A", -2.0, 1.0)]
    [InlineData("[1e-20 0; 0 1e20]^-1*[1e-20; 1e20]", 1.0, 1.0)]
    [InlineData("A.*A - A.^2 + 12./A", 12.0, 6.0, 4.0, 3.0)]
    [InlineData("2.^[1 2 3]", 2.0, 4.0, 8.0)]
    [InlineData("v*vᵀ", 1400.0)]
    [InlineData("v[2..3]", 20.0, 30.0)]
    [InlineData("v(1:end-1)", 10.0, 20.0)]
    [InlineData("v[[3 1]]", 30.0, 10.0)]
    [InlineData("[A[2, :] A[:, 1]' A[3]]", 3.0, 4.0, 1.0, 3.0, 2.0)]
    [InlineData("A(:)", 1.0, 3.0, 2.0, 4.0)]
    [InlineData("[sum(v) sum(A) sum(A, 2)']", 60.0, 4.0, 6.0, 3.0, 7.0)]
    [InlineData("diag(diag(A))", 1.0, 0.0, 0.0, 4.0)]
    [InlineData("ones(2)*[1; 2] + 1", 4.0, 4.0)]
    [InlineData("(N-2..N)/2", 4.0, 4.5, 5.0)]
    [InlineData("[sqrt(9) log(exp(2)) sin(pi/6) cos(π) tan(pi/4) 1/inf]", 3.0, 2.0, 0.5, -1.0, 1.0, 0.0)]
    [InlineData("mod([7 -7 7], [3 3 0])", 1.0, 2.0, 7.0)]
    public void ConstantsFollowMatlab(string expression, params double[] rowByRow)
    {
        Problem problem = Files.Model.With("const A = [1, 2; 3, 4]", "const v = [10 20 30]", $"param p = {expression}").Checked();

        Assert.Equal(rowByRow, problem.ParamValues, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Theory]
    [InlineData("3*(y - 2)^2", "3 y*y | -12 y | 12")]
    [InlineData("x'*[2 1; 0 3]*x", "2 x[1]*x[1], 1 x[1]*x[2], 3 x[2]*x[2] |  | 0")]
    [InlineData("(u - prev(u))^2", "1 u@-1*u@-1, -2 u@-1*u, 1 u*u |  | 0")]
    [InlineData("sum((x - [1, 2]).^2)/2", "0.5 x[1]*x[1], 0.5 x[2]*x[2] | -1 x[1], -2 x[2] | 2.5")]
    [InlineData("next(x[1])^2 + prev(y - u, 2)", "1 x[1]@1*x[1]@1 | -1 u@-2, 1 y@-2 | 0")]
    [InlineData("(u + 1)^3 - u^3", "3 u*u | 3 u | 1")]
    [InlineData("y^2 + 0.3*u^2 - 0.1*u^2 - 0.2*u^2", "1 y*y |  | 0")]
    [InlineData("(1e-9*u + 1e9*y)^2", "1E-18 u*u, 2 u*y, 1E+18 y*y |  | 0")]
    public void CostsAreMultipliedOut(string cost, string reduced)
    {
        Problem problem = Files.Model.With($"minimize {cost}").Checked();

        Assert.Equal(reduced, problem.Show(problem.StageCost));
    }

    [Fact]
    public void ConvexityDoesNotDependOnUnits()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            string Scaled(string signal) => FormattableString.Invariant($"1e{random.Next(-12, 13)}*{signal}");
            string Weight() => FormattableString.Invariant($"{random.Next(1, 1000) / 7.0}");
            string z = $"[{Scaled("u")}; {Scaled("x[1]")}; {Scaled("x[2]")}]";
            string singular = $"([{Weight()} {Weight()} -{Weight()}]*{z})^2";

            Assert.Equal(6, Files.Model.With($"minimize {singular}").Checked().StageCost.Products.Count);
            Assert.Equal("SDPC0061", Assert.Single(ProblemParser.Parse(Files.Model.With($"minimize {singular} - 1e-2*{z}'*{z}")).Diagnostics).Id);
        }
    }
}
