namespace StochDsl.Parser.Tests;

public class DynamicsTests
{
    [Fact]
    public void EquationsComeInAnOrderOfEvaluation()
    {
        Problem problem = Files.Model.With("param d = 3", "model { next(x[2]) = next(x[1]) - y; next(x[1]) = y + prev(u, 2) + d*k; y = [1 2]*x + u + w }").Checked();

        Assert.Equal(
            ["y = 1 u, 1 x[1], 2 x[2], 1 w | 0", "x[1]@1 = 1 u@-2, 1 y | 6", "x[2]@1 = 1 x[1]@1, -1 y | 0"],
            problem.Model!.Select(equation => problem.Show(equation, 2)));
    }

    [Fact]
    public void NextOfAComputedOutputIsThatOfItsStates()
    {
        Problem problem = Files.Model.With("output y, z", "model { next(x) = x + u + w; z = 2*y + prev(u); y = x[1] - 3 }", "minimize next(y^2)").Subject("next(mean(z)) <= 0").Checked();

        Assert.Equal("1 x[1]@1*x[1]@1 | -6 x[1]@1 | 9", problem.Show(problem.StageCost));
        Assert.Equal("none <= 1 u, 2 x[1]@1 <= 6 at 0", problem.Show(problem.Constraints[0].Bounds[0]));
    }

    [Fact]
    public void InitialValuesListWhatTheFileStates()
    {
        Problem problem = Files.Model.With("param p = 4", "initial x ~ normal([1, 2], 3)", "initial [prev(u); prev(y, 2)] = [p, 5]").Checked();

        Assert.Equal(["x[1] 1, 3 s1", "x[2] 2, 3 s2", "u@-1 4", "y@-2 5"], problem.Initial.Select(initial => $"{problem.Show(initial.Target)} {problem.Show(initial.Value)}"));
    }

    [Fact]
    public void APlantHasItsOwnStatesAndNoise()
    {
        Problem problem = Files.Recorded.With("input u[2]", "minimize y'*y", """
            plant {
              state z
              const a = 0.5
              next(z) = a*z + sum(u) + w[1]
              y = [1; 2]*z + normal(1, 3)
              initial z = 7
              excite u = -y + sin(k) + normal(0, 2)
            }
            """).Checked();
        Plant plant = problem.Plant!;

        Assert.Equal(["z@1 = 1 u[1], 1 u[2], 1 w[1], 0.5 z | 0", "y[1] = 1 z | 1", "y[2] = 2 z | 1"], plant.Equations.Select(equation => problem.Show(equation)));
        Assert.Null(plant.Equations[0].Noise);
        Assert.Equal(["3 s2", "3 s3", "2 s4", "2 s5"], plant.Equations.Skip(1).Concat(plant.Excitations).Select(equation => problem.Show(equation.Noise)));
        Assert.Equal("u[2] = -1 y[2] | 0.8414709848", problem.Show(plant.Excitations[1], 1));
        Assert.Equal("7", problem.Show(Assert.Single(plant.Initial).Value));
    }

    [Fact]
    public void DataHasDefaults()
    {
        Data data = Files.Recorded.Checked().Data!;

        Assert.Empty(data.Paths);
        Assert.Equal(["u", "y[1]", "y[2]"], data.Columns.Select(column => column.Header));
        Assert.Equal(new Data(data.Paths, 2, false, data.Columns, null, false, false, false, false, 0, null, data.Position),
            data with { Effects = [], Curves = [] });
        Assert.Empty(data.Effects);
    }

    [Fact]
    public void DataTakesEverySetting()
    {
        Data data = Files.Recorded.With("""
            data "a #1.csv", "C:\logs\b.csv" {
              lag 3
              rows 100..900
              offset
              feedthrough
              estimate likelihood
              integral 0.1
              hankel 9*N
              segment 5
              rank 16
              slack l1 1e5
              regularize l2 10
            }
            """).Checked().Data!;

        Assert.Equal(["a #1.csv", @"C:\logs\b.csv"], data.Paths);
        var hankel = new Hankel(90, 5, 16, new Penalty(Norm.L1, 1e5), new Penalty(Norm.L2, 10));
        Assert.Equal(new Data(data.Paths, 3, false, data.Columns, (100, 900), true, false, true, true, 0.1, hankel, data.Position),
            data with { Effects = [], Curves = [] });
    }

    [Theory]
    [InlineData("column u = \"q\"; column y = [\"a (%)\", \"b\"]", "q|a (%)|b|w")]
    [InlineData("column y = ['a' 'b']; column w = 'd'", "u|a|b|d")]
    [InlineData("column u = 1; column y = 3..4", "1|3|4|w")]
    [InlineData("column y[2] = 7", "u|y[1]|7|w")]
    [InlineData("column [w; u] = [2, \"q\"]", "q|y[1]|y[2]|2")]
    public void ColumnsGoByHeaderOrPosition(string settings, string columns)
    {
        Data data = Files.Recorded.With("disturbance w ~ normal(0, 1)", $"data {{ lag 1; measured w; {settings} }}").Checked().Data!;

        Assert.True(data.Measured);
        Assert.Equal(columns, string.Join('|', data.Columns.Select(column => column.Header ?? $"{column.Number}")));
    }
}
