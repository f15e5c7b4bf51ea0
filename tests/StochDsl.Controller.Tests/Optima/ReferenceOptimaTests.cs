using System.Text.Json;

namespace StochDsl.Tests.Optima;

/// <summary>The expected files hold the optima that CVXOPT found on an independent formulation, and ECOS confirmed.</summary>
[Trait("Category", "Portable")]
public class ReferenceOptimaTests
{
    public static TheoryData<string> Cases => [.. Directory.GetFiles("Optima", "*.expected.json").Select(path => Path.GetFileName(path).Split('.')[0]).Order()];

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheDefaultSolverFindsTheOptimum(string name) => Check(name, Problems.Sample(name));

    [Theory]
    [InlineData("aircraft")]
    [InlineData("aircraft_limited")]
    [InlineData("reactor_biased")]
    [InlineData("scalar_gaussian")]
    public void TheSparseSolverFindsTheOptimum(string name)
    {
        Controller controller = Problems.Sample(name);
        controller.Solver = NewtonSolver.Sparse;
        Check(name, controller);
    }

    private static void Check(string name, Controller controller)
    {
        using JsonDocument expected = JsonDocument.Parse(File.ReadAllText($"Optima/{name}.expected.json"));
        double cost = expected.RootElement.GetProperty("cost").GetDouble();
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Same.Value(cost, controller.Plan.Cost, 1e-6 * cost, "cost");
        foreach (JsonProperty signal in expected.RootElement.GetProperty("signals").EnumerateObject())
        {
            Same.Signal(signal.Value.GetProperty("mean").Deserialize<double[]>()!, signal.Value.GetProperty("std").Deserialize<double[]>()!, controller.Plan[signal.Name]);
        }
    }
}
