using System.Globalization;

namespace StochDsl.Parser.Tests;

public class TextTests
{
    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", "  # note (\n\n")]
    [InlineData(" ", "\t")]
    [InlineData(" ", "\u00A0")]
    [InlineData("# Climb", "\uFEFF# Climb")]
    [InlineData("-", "−")]
    [InlineData("-", "–")]
    [InlineData("<=", "≤")]
    [InlineData(">=", "≥")]
    [InlineData("<=", "<")]
    [InlineData("*", "·")]
    [InlineData("^2", "²")]
    [InlineData("\"aircraft.csv\"", "“aircraft.csv”")]
    [InlineData("\"aircraft.csv\"", "'aircraft.csv'")]
    [InlineData(" {", "\n{")]
    [InlineData(";\n", "\n")]
    [InlineData(";\n", ",\n")]
    [InlineData("]\n", "];\n")]
    [InlineData(" +\n", " ...\n +")]
    [InlineData("horizon 10", "horizon = 10")]
    public void AnotherSpellingGivesTheSameProblem(string usual, string other)
    {
        string file = Files.Sample("aircraft");

        Assert.Contains(usual, file, StringComparison.Ordinal);
        Assert.Equal(file.Checked().Show(), file.Replace(usual, other).Checked().Show());
    }

    [Fact]
    public void StatementsMayStandInAnyOrder()
    {
        string[] lines = Files.Model.With("horizon 2*n", "const n = m + 1", "const m = 4", "truncate N - 7").Split('\n');
        Problem problem = string.Join('\n', lines.Take(1).Concat(lines.Skip(1).Reverse())).Checked();

        Assert.Equal((10, 3), (problem.Horizon, problem.Truncate));
        Assert.Equal(["w", "y", "x[1]", "x[2]", "u"], problem.Signals.Select(signal => signal.Name));
    }

    [Fact]
    public void LaterWordsAreNamesToo()
    {
        Problem problem = string.Join('\n',
            "problem P", "input hold", "state der[2]", "output sample, measure, integral, noise, lqr", "const max = [2, 3]", "const abs = [4, 5]", "const tf = 7",
            "model {", "next(der) = der", "sample = der(1)", "measure = max(2)*hold", "integral = abs(1)*hold", "noise = tf(1)*hold", "lqr = der(2)", "}",
            "horizon 3", "minimize hold^2", "terminal lqr", "subject to {", "hold <= 1", "sample <= 2 for k in 1..N", "}").Checked();
        Assert.Equal(["sample = 1 der[1] | 0", "measure = 3 hold | 0", "integral = 4 hold | 0", "noise = 7 hold | 0"], problem.Model!.Skip(2).Take(4).Select(equation => problem.Show(equation)));
        Assert.Equal((0, 2, 0), (problem.TerminalCost.Lqr, problem.Constraints.Count, problem.Holds.Count));
    }

    [Fact]
    public void KeywordsAndForeignLettersAreNames()
    {
        Problem problem = """
            problem class
            input input, Δp
            state state
            output output[1]
            const P = 2
            const mean = 3
            const gamma = 4
            const lag = 5
            disturbance θ ~ gamma(gamma, 1)
            model {
              next(state) = state +
                lag*input + Δp + θ
              output = P*state
            }
            horizon 3
            minimize P*state^2
            subject to {
              input <= mean
              P(output[1] <= P) >= 0.9
              mean(state) <= mean
            }
            """.Checked();

        Assert.Equal("state@1 = 5 input, 1 Δp, 1 state, 1 θ | 0", problem.Show(problem.Model![0]));
        Assert.Equal([3, 2, 3], problem.Constraints.Select(constraint => constraint.Bounds[0].Upper!.Value));
    }

    [Theory]
    [InlineData("\uFEFFproblem 1", 9, 1, 9)]
    [InlineData("\r\n\r\n\tproblem 1", 13, 3, 10)]
    [InlineData("\r\rproblem ...\n 1", 15, 4, 2)]
    public void PositionsCountAsEditorsDo(string file, int offset, int line, int column) =>
        Assert.Equal(new Position(offset, 1, line, column), Assert.Single(ProblemParser.Parse(file).Diagnostics).Position);

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    [InlineData("sv-SE")]
    public void CultureChangesNothing(string culture)
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            Assert.StartsWith("The deviation is -1.5,", ProblemParser.Parse(Files.Model.With("disturbance w ~ normal(0, -1.5)")).Diagnostics[0].Message, StringComparison.Ordinal);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
