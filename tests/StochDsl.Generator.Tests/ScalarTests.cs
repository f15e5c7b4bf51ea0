using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Tests;

/// <summary>Emitted arithmetic gives the parser's value to the last bit.</summary>
public sealed class ScalarTests
{
    /// <summary>The first factor is one node that both products use.</summary>
    private const string Shared = "sum((a*b + k)*[b, c])";

    /// <summary>These stand in nonlinear equations alone, which <see cref="SlopeTests"/> covers.</summary>
    private static readonly Operation[] OfEquationsAlone =
    [
        Operation.Signal, Operation.Source, Operation.Root, Operation.Logarithm, Operation.RealPower, Operation.AtLeast, Operation.Size,
        Operation.RootSlope,
    ];

    private static readonly string[] Expressions =
    [
        "a - (b - c)", "a - b - c", "a / (b / c)", "a / (b * c)", "a * (b + c)", "-(a + b)", "-(a * b)", "a - -2", "a * -0.5", "a / -b", "(-2)^k", "-a^2", "a^-b",
        "k / 2", "1 / (k + 1)", "k / (k + 1)", "-k", "sqrt(a)", "exp(-k * a)", "log(b)", "sin(a)", "cos(k)", "tan(c)", "mod(a, -b)", "mod(-k, 3)", "mod(a, k)",
        "tanh(a)", "abs(a - k)", "sign(k - 1)", "round(k / 2)", "round(-k / 2)", "min(a, k)", "sum(sum(expm([a, 1; 0, -k * b] / 9)))",
        "0.1 * a + 1e300 * b", "5e-324 * a", "1e22 * a", "123456789012345678 * a", "a / 3",
        "few[mod(k, 3) + 1]", "many[k + 1]", "vector[k + 1]", "tall[k + 1]", "-few[mod(k, 3) + 1] * many[12 - k]", "grid[mod(k, 2) + 1, mod(k, 3) + 1]",
        "many[few[mod(k, 3) + 1]]", "preview[1] - preview[2]", Shared,
        "([a, 2, b*c, 4, k, 6, 7, -a, 9, 10, 11, 12])[k + 1]",
    ];

    [Fact]
    public void EveryOperationIsEmittedRight()
    {
        Filled filled = new(ProblemOf(Expressions));

        filled.AssertAgrees();

        static IEnumerable<Operation> Within(Scalar scalar) => scalar.Operands.SelectMany(Within).Append(scalar.Operation);
        IEnumerable<Scalar> all = filled.Problem.Model!.Select(equation => equation.Value.Constant)
            .Concat(filled.Problem.Disturbances.SelectMany(disturbance => disturbance.Value!.Monomials).Select(monomial => monomial.Coefficient));
        Assert.Empty(Enum.GetValues<Operation>().Except(all.SelectMany(Within)).Except(OfEquationsAlone));
    }

    [Theory]
    [InlineData(1, 12)]
    [InlineData(2, 12)]
    [InlineData(3, 100)] // So many that the method is cut into parts.
    public void RandomExpressionsAreEmittedRight(int seed, int count)
    {
        Random random = new(seed);
        string[] leaves = ["a", "b", "c", "k", "2", "-0.3", Shared, "preview[2]", "few[mod(k, 3) + 1]", "tall[k + 1]", "vector[k + 1]"];
        string Draw(int depth) => (depth == 0 ? -1 : random.Next(7)) switch
        {
            0 => $"({Draw(depth - 1)} + {Draw(depth - 1)})",
            1 => $"({Draw(depth - 1)} - {Draw(depth - 1)})",
            2 => $"({Draw(depth - 1)} * {Draw(depth - 1)})",
            3 => $"({Draw(depth - 1)} / (2 + cos({Draw(depth - 1)})))",
            4 => $"(-{Draw(depth - 1)})",
            5 => $"mod({Draw(depth - 1)}, b)",
            6 => $"sin({Draw(depth - 1)})^3",
            _ => $"({leaves[random.Next(leaves.Length)]})",
        };

        new Filled(ProblemOf([.. Enumerable.Range(0, count).Select(_ => Draw(5))])).AssertAgrees();
    }

    [Fact]
    public void ParamsReachEveryFillMethod() => new Filled(ProblemFile.Copied("Golden/Modelled.sdpc").GetText()!.ToString()).AssertAgrees();

    [Theory]
    [InlineData(3)]
    [InlineData(1000)] // So many that the check is cut into parts.
    public void BrokenRequirementIsNamed(int size)
    {
        Filled filled = new($"problem Noisy\ninput u\noutput y\nparam s[{size}] = 0\ndisturbance w ~ normal(0, sum(s.^3))\nmodel {{\nnext(y) = u + w\n}}\nhorizon 1\nminimize u^2");
        double[] p = [.. filled.Problem.ParamValues];
        Assert.Null(filled.Formulation.Check(p, 0));

        p[^1] = -1;

        Assert.Contains("negative", filled.Formulation.Check(p, 0), StringComparison.Ordinal);
        filled.AssertAgrees(p, 0);
    }

    private static string ProblemOf(string[] expressions) => $$"""
        problem Arithmetic
        input u
        state x[{{expressions.Length}}]
        param a = 0.7
        param b = 1.3
        param c = -0.4
        param vector[12] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
        param preview[2] = [3, 4] per step
        param S = [2, 1; 1, 2]
        const few = [3, 1, 2]
        const many = [0.5, -1, 0, 4, 5, 6, 7, 8, 9, 10, 11, 12]
        param grid = [1, 2, 3; 4, 5, 6]
        param tall[12] = 2 per step
        disturbance w[2] ~ normal(0, covariance = S)
        model {
          next(x) = u + w[1] + [{{string.Join("; ", expressions.Select(expression => $"({expression})"))}}]
        }
        horizon 10
        minimize u^2
        """;
}
