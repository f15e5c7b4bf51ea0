using System.Text.Json.Nodes;
using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Cli.Tests.Commands;

public sealed class ExportTests : Workspace
{
    [Fact]
    public void TheConeProgramHasTheOptimumWorkedOutOnPaper()
    {
        JsonNode program = Ask("export", Write(Problems.Halving), "--set", "target=1");
        Assert.Equal(["format", "P", "q", "constant", "A", "b", "G", "h", "cones", "firstInput", "diagnostics"], program.Members());
        (Vector<double> x, double cost) = SolveWithEqualities(program, Dense(program, "A"), program.Numbers("b"));
        Assert.Equal(2 + 0.25, cost, 1e-9);
        Assert.Equal(-1, x[(int)program.Number("firstInput/u")], 1e-9);
    }

    [Fact]
    public void TheOsqpFormHasTheOptimumWorkedOutOnPaper()
    {
        // The limit is active, so holding every row at its upper bound gives the optimum: u = -1, x = 2.
        Ask("export", Write(Problems.Halving + "subject to {\nu >= -1\n}"), "--format", "osqp", "--output", PathOf("qp.json"));
        JsonNode program = JsonNode.Parse(File.ReadAllText(PathOf("qp.json")))!;
        Assert.Equal(["format", "P", "q", "constant", "A", "l", "u", "firstInput"], program.Members());
        Assert.Equal([.. program.Numbers("u")[..^1], -1e30], program.Numbers("l"));
        Assert.Equal(1 + 4 + 0.25, SolveWithEqualities(program, Dense(program, "A"), program.Numbers("u")).Cost, 1e-9);
    }

    [Fact]
    public void TheConesAccountForEveryRow()
    {
        JsonNode program = Run("export", Sample("scalar_gaussian.sdpc")).Json;
        Assert.NotEmpty(program.Numbers("cones/secondOrder"));
        Assert.Equal(program.Number("G/rows"), program.Number("cones/linear") + program.Numbers("cones/secondOrder").Sum());
        Assert.Equal(program.Number("G/rows"), program.Numbers("h").Length);
    }

    [Fact]
    public void OsqpIsRefusedWhereThereAreCones() => Run("export", Sample("scalar_gaussian.sdpc"), "--format", "osqp").AssertRefused(2, "SDPC0114", "--format conic");

    private static Matrix<double> Dense(JsonNode program, string name)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense((int)program.Number($"{name}/rows"), (int)program.Number($"{name}/columns"));
        (double[] starts, double[] rows, double[] values) = (program.Numbers($"{name}/columnStarts"), program.Numbers($"{name}/rowIndices"), program.Numbers($"{name}/values"));
        for (int entry = 0; entry < values.Length; entry++)
        {
            matrix[(int)rows[entry], Array.FindLastIndex(starts, start => start <= entry)] = values[entry];
        }

        return matrix;
    }

    private static (Vector<double> X, double Cost) SolveWithEqualities(JsonNode program, Matrix<double> a, double[] b)
    {
        Matrix<double> upper = Dense(program, "P"), p = upper + upper.StrictlyUpperTriangle().Transpose();
        Vector<double> q = Vector<double>.Build.Dense(program.Numbers("q"));
        Matrix<double> conditions = p.Append(a.Transpose()).Stack(a.Append(Matrix<double>.Build.Dense(a.RowCount, a.RowCount)));
        Vector<double> x = conditions.Solve(Vector<double>.Build.Dense([.. -q, .. b])).SubVector(0, q.Count);
        return (x, (x * p * x / 2) + (q * x) + program.Number("constant"));
    }
}
