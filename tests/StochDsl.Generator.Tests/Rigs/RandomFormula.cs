using System.Globalization;

namespace StochDsl.Generator.Tests.Rigs;

/// <summary>An expression of the language beside the same function in C#.</summary>
/// <param name="At">Takes the values of <see cref="Leaves"/>.</param>
internal sealed record RandomFormula(string Text, Func<double[], double> At)
{
    /// <summary>Three states, an input and a param.</summary>
    public static readonly string[] Leaves = ["x[1]", "x[2]", "x[3]", "u", "a"];

    /// <summary>Each keeps its argument within its domain, and its value of a moderate size.</summary>
    private static readonly (string Form, Func<double, double, double> Of)[] Functions =
    [
        ("({0} + {1})", (a, b) => a + b),
        ("({0} - {1})", (a, b) => a - b),
        ("({0} * {1})", (a, b) => a * b),
        ("({0} / (2 + cos({1})))", (a, b) => a / (2 + Math.Cos(b))),
        ("(-{0})", (a, _) => -a),
        ("sin({0})", (a, _) => Math.Sin(a)),
        ("tan(tanh({0}))", (a, _) => Math.Tan(Math.Tanh(a))),
        ("exp(sin({0}))", (a, _) => Math.Exp(Math.Sin(a))),
        ("sqrt(1 + {0}^2)", (a, _) => Math.Sqrt(1 + (a * a))),
        ("log(3 + sin({0}) + cos({1}))", (a, b) => Math.Log(3 + Math.Sin(a) + Math.Cos(b))),
        ("(cos({0})^3)", (a, _) => Math.Pow(Math.Cos(a), 3)),
        ("((2 + sin({0}))^-2)", (a, _) => Math.Pow(2 + Math.Sin(a), -2)),
        ("((2 + sin({0}))^1.7)", (a, _) => Math.Pow(2 + Math.Sin(a), 1.7)),
        ("((2 + sin({0}))^cos({1}))", (a, b) => Math.Pow(2 + Math.Sin(a), Math.Cos(b))),
        ("abs({0} - 0.123)", (a, _) => Math.Abs(a - 0.123)),
        ("max({0}, {1} + 0.123)", (a, b) => Math.Max(a, b + 0.123)),
        ("min({0}, {1} + 0.123)", (a, b) => Math.Min(a, b + 0.123)),
        ("mod({0} + 0.123, 2 + sin({1}))", (a, b) => a + 0.123 - ((2 + Math.Sin(b)) * Math.Floor((a + 0.123) / (2 + Math.Sin(b))))),
    ];

    /// <summary>It is not affine, whatever is drawn.</summary>
    public static RandomFormula Draw(Random random)
    {
        RandomFormula drawn = Draw(random, depth: 4);
        return new($"{drawn.Text} + x[1]*u", at => drawn.At(at) + (at[0] * at[3]));
    }

    /// <summary>By a central difference.</summary>
    public double Slope(double[] at, int leaf)
    {
        const double Step = 1e-6;
        double[] above = [.. at], below = [.. at];
        above[leaf] += Step;
        below[leaf] -= Step;
        return (At(above) - At(below)) / (2 * Step);
    }

    private static RandomFormula Draw(Random random, int depth)
    {
        if (depth == 0)
        {
            int leaf = random.Next(Leaves.Length);
            return new(Leaves[leaf], at => at[leaf]);
        }

        (string form, Func<double, double, double> of) = Functions[random.Next(Functions.Length)];
        RandomFormula first = Draw(random, depth - 1);
        RandomFormula second = Draw(random, random.Next(depth));
        return new(string.Format(CultureInfo.InvariantCulture, form, first.Text, second.Text), at => of(first.At(at), second.At(at)));
    }
}
