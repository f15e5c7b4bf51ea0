using System.Text;
using StochDsl.Parser;
using StochDsl.Tests;

namespace StochDsl.Generator.Tests;

/// <summary>Whatever the parser admits is either compiled and right, or refused with a reason.</summary>
public sealed class SizeTests
{
    private const string Scalar = "problem Large\ninput u\noutput y\nmodel {\nnext(y) = 0.5*y + u\n}\n";

    public static TheoryData<string> Samples => [.. CaseFiles.All.Select(path => Path.GetFileName(path)).Where(name => name.EndsWith(".sdpc", StringComparison.Ordinal))];

    [Theory]
    [MemberData(nameof(Samples))]
    public void SampleStaysUnder300Kilobytes(string sample) =>
        Assert.InRange(Encoding.UTF8.GetByteCount(new App(ProblemFile.Copied(CaseFiles.PathOf(sample))).Source()), 1, 300_000);

    [Fact]
    public void Horizon100With20OutputsStaysUnder2Megabytes()
    {
        App app = new(ProblemFile.Copied("Problems/long.sdpc"));

        Assert.InRange(Encoding.UTF8.GetByteCount(app.Source()), 1, 2_000_000);
        Assert.NotNull(app.Build().GetType("App.Long"));
    }

    [Fact]
    public void MostSignalsCompileAndStep()
    {
        const int States = Limits.MaxSignals - 1;
        App app = new(new ProblemFile("many.sdpc", $"problem Many\ninput u\nstate x[{States}]\nmodel {{\nnext(x) = x + u\n}}\nhorizon 1\nminimize u^2\nterminal x'*x"));

        double[] input = app.Run("App.Many.Measurement measured = new() { X999 = 1000 }; return [new App.Many().Step(measured).Input.U, measured == default ? 0 : 1];");

        // u minimises u² + 998 u² + (1000 + u)².
        Assert.Equal([-1, 1], input.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void DenseModelCostAndBoundsAreRight() => new Filled("""
        problem Dense
        input u
        state x[120]
        param lead = 1
        model {
          next(x) = ones(120, 120)*x/512 + u
        }
        horizon 2
        minimize sum(x)^2 + lead*x[2]^2 + u^2
        subject to {
          mean(ones(40, 120)*x + lead*u) <= 1
        }
        """).AssertAgrees();

    [Fact]
    public void LongestHorizonPicksFromLongVectors() => new Filled(Scalar + $"""
        horizon {Limits.MaxHorizon}
        const profile = [{string.Join(", ", Enumerable.Range(0, 10 * Limits.MaxHorizon))}]
        param r[3] = 1 per step
        minimize (y - profile[10*k + 1] - r[3])^2 + u^2
        """).AssertAgrees();

    [Fact]
    public void DeepestExpressionIsRight()
    {
        string chain = string.Join("/", Enumerable.Repeat("a", Limits.MaxScalarDepth - 5));

        new Filled(Scalar + $"horizon 2\nparam a = 1\nminimize u^2 + {chain}*u").AssertAgrees();
    }

    [Fact]
    public void MoreSharedValuesThanAMethodHasLocalsAreRight() =>
        new Filled(Scalar + "horizon 1\nparam v[66000] = 1\nminimize u^2 + sum(sum(sin(v)*[1, 2]))*u").AssertAgrees([.. Enumerable.Range(0, 66_000).Select(i => 0.001 * i)], k: 0);

    [Fact]
    public void CodeThatWouldStallTheCompilerIsRefused()
    {
        App app = new(new ProblemFile("huge.sdpc", Scalar + "horizon 1\nparam v[85] = 1\nminimize u^2 + sum(sum((v*v')*(v*v')))*u"));

        Assert.StartsWith("huge.sdpc(1,9): error SDPC0102: The C# for this problem would be larger than", Assert.Single(app.Diagnostics()).ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void MoreParamsThanAClassCanHoldAreRefused()
    {
        App app = new(new ProblemFile("params.sdpc", Scalar + "horizon 1\nminimize u^2\n" + string.Concat(Enumerable.Range(0, 10_001).Select(i => $"param p{i} = 1\n"))));

        Assert.StartsWith("params.sdpc(1,9): error SDPC0102: There are 10001 params", Assert.Single(app.Diagnostics()).ToString(), StringComparison.Ordinal);
    }
}
