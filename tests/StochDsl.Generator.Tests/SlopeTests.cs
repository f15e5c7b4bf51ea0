using StochDsl.Runtime.Generated;

namespace StochDsl.Generator.Tests;

/// <summary>Emitted values and slopes of seeded random equations, beside the test's own arithmetic and its differences.</summary>
public sealed class SlopeTests
{
    private const int States = 3, Signals = 4, Points = 8;

    public static TheoryData<int> Seeds => [1, 2, 3];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void EquationsOfAStepAgreeWithDifferences(int seed)
    {
        Random random = new(seed);
        RandomFormula[] formulas = [.. Enumerable.Range(0, 24).Select(_ => RandomFormula.Draw(random))];
        Formulation formulation = Compile("next", formulas);
        ProblemStructure structure = formulation.Structure;
        int rows = structure.Equalities.RowStarts.Length - 1;
        for (int point = 0; point < Points; point++)
        {
            (double[] at, double[] stage) = DrawPoint(random, structure);
            double[] factors = new double[structure.Equalities.Columns.Length];

            formulation.Define([at[Signals]], 0, new double[stage.Length], new double[rows], factors, stage);

            foreach ((int i, RandomFormula formula) in formulas.Index())
            {
                int slot = SlotOf(structure, $"x[{i + 1}]", shift: 1);
                int row = slot - (stage.Length - rows);
                AssertAgrees(formula, at, stage[slot], leaf => Entry(structure.Equalities, factors, row, SlotOf(structure, leaf)));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void RatesAgreeWithDifferences(int seed)
    {
        Random random = new(100 + seed);
        RandomFormula[] formulas = [.. Enumerable.Range(0, 24).Select(_ => RandomFormula.Draw(random))];
        Formulation formulation = Compile("der", formulas);
        ProblemStructure structure = formulation.Structure;
        FlowInfo flow = structure.Nonlinear!.Flow!;
        List<int> columns = [.. flow.Columns];
        for (int point = 0; point < Points; point++)
        {
            (double[] at, double[] stage) = DrawPoint(random, structure);
            double[] held = new double[flow.HeldValues];
            double[] rates = new double[formulas.Length];
            double[] slopes = new double[flow.Slopes.Columns.Length];

            formulation.Hold(0, [at[Signals]], 0, new double[stage.Length], stage, held);
            formulation.Rates(0, [.. columns.Take(formulas.Length).Select(slot => stage[slot])], held, rates, slopes);

            foreach ((int i, RandomFormula formula) in formulas.Index())
            {
                int row = columns.IndexOf(SlotOf(structure, $"x[{i + 1}]"));
                AssertAgrees(formula, at, rates[row], leaf => Entry(flow.Slopes, slopes, row, columns.IndexOf(SlotOf(structure, leaf))));
            }
        }
    }

    [Theory]
    [InlineData("sqrt(x[1])")]
    [InlineData("log(x[1])")]
    [InlineData("x[1]^0.3")]
    [InlineData("x[1]^u")]
    [InlineData("sign(x[1])*sqrt(abs(x[1]))")]
    public void OutsideItsDomainAFunctionHasAFiniteValueAndSlope(string function)
    {
        Formulation formulation = Compile("next", [new RandomFormula(function, _ => 0)]);
        ProblemStructure structure = formulation.Structure;
        foreach (double x in (double[])[0, -1e-9, -2])
        {
            double[] stage = new double[structure.Slots.Count];
            stage[SlotOf(structure, "x[1]")] = x;
            stage[SlotOf(structure, "u")] = 0.5;
            double[] factors = new double[structure.Equalities.Columns.Length];

            formulation.Define([1], 0, [.. stage.Select(_ => 1.0)], new double[stage.Length], factors, stage);

            Assert.All([.. stage, .. factors], value => Assert.True(double.IsFinite(value), $"{value} at {x}"));
        }
    }

    private static Formulation Compile(string form, RandomFormula[] formulas)
    {
        IEnumerable<string> texts = formulas.Select(formula => formula.Text).Concat(Enumerable.Repeat("u", States));
        string[] equations = [.. texts.Take(Math.Max(formulas.Length, States)).Select((text, i) => $"{form}(x[{i + 1}]) = {text}")];
        return new Filled($$"""
            problem Sloped
            input u
            state x[{{equations.Length}}]
            param a = 0.7
            sample 0.1
            model {
            {{string.Join("\n", equations)}}
            }
            horizon 2
            minimize a*u^2 + x'*x
            """).Formulation;
    }

    private static (double[] At, double[] Stage) DrawPoint(Random random, ProblemStructure structure)
    {
        double[] at = [.. RandomFormula.Leaves.Select(_ => (4 * random.NextDouble()) - 2)];
        double[] stage = new double[structure.Slots.Count];
        for (int leaf = 0; leaf < Signals; leaf++)
        {
            stage[SlotOf(structure, RandomFormula.Leaves[leaf])] = at[leaf];
        }

        return (at, stage);
    }

    private static void AssertAgrees(RandomFormula formula, double[] at, double value, Func<string, double> slopeIn)
    {
        Assert.True(Math.Abs(value - formula.At(at)) <= 1e-11 * (1 + Math.Abs(value)), $"{formula.Text} is {value}");
        for (int leaf = 0; leaf < Signals; leaf++)
        {
            double expected = formula.Slope(at, leaf);
            double found = slopeIn(RandomFormula.Leaves[leaf]);
            Assert.True(Math.Abs(found - expected) <= 1e-6 * (1 + Math.Abs(expected)),
                $"The slope of {formula.Text} in {RandomFormula.Leaves[leaf]} is {found}, expected {expected}");
        }
    }

    private static int SlotOf(ProblemStructure structure, string name, int shift = 0) =>
        structure.Slots.Index().Single(slot => slot.Item.Shift == shift && structure.Signals[slot.Item.Signal].Name == name).Index;

    /// <summary>0 where the pattern has none.</summary>
    private static double Entry(Pattern pattern, double[] values, int row, int column)
    {
        int start = pattern.RowStarts[row];
        int place = pattern.Columns[start..pattern.RowStarts[row + 1]].IndexOf(column);
        return place < 0 ? 0 : values[start + place];
    }
}
