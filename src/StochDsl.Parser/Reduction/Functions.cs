using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>The built-in functions. Their names are not reserved: round brackets after one always mean the function.</summary>
internal static class Functions
{
    private static readonly string[] Known =
    [
        "sum", "diag", "eye", "zeros", "ones", "sqrt", "exp", "log", "sin", "cos", "tan", "mod", "prev", "next", "mean",
        "normal", "uniform", "beta", "gamma", "moments",
    ];

    public static Matrix Apply(Evaluator evaluator, Call call) => call.Name.Text switch
    {
        "sqrt" => Each(evaluator, call, Operation.Sqrt),
        "exp" => Each(evaluator, call, Operation.Exp),
        "log" => Each(evaluator, call, Operation.Log),
        "sin" => Each(evaluator, call, Operation.Sin),
        "cos" => Each(evaluator, call, Operation.Cos),
        "tan" => Each(evaluator, call, Operation.Tan),
        "mod" => Mod(evaluator, call),
        "eye" or "zeros" or "ones" => Filled(evaluator, call),
        "diag" => Diagonal(evaluator, call),
        "sum" => Sum(evaluator, call),
        "prev" or "next" => SignalFunctions.Shift(evaluator, call),
        "mean" => SignalFunctions.Mean(evaluator, call),
        string name when Distributions.FamilyOf(name) is Family family => new Distributions(evaluator, call, family).Draw(),
        _ => Other(evaluator, call),
    };

    public static bool IsBuiltIn(string name) => Known.Contains(name);

    public static Matrix Identity(Evaluator evaluator, int rows, int columns, Position position) =>
        Matrix.Build(rows, columns, evaluator.Budget, position, (row, column) => row == column ? Expansion.One : Expansion.Zero);

    /// <param name="usage">What follows the name in a correct call: "(a, b)".</param>
    public static Expression[] Arguments(Call call, int least, int most, string usage) =>
        call.Arguments.Length >= least && call.Arguments.Length <= most && Array.TrueForAll(call.Arguments, argument => argument.Label is null)
            ? [.. call.Children]
            : throw new MistakeException(Code.BadArguments, call.Position, $"These arguments do not fit '{call.Name.Text}'. Write {call.Name.Text}{usage}.");

    private static Matrix Each(Evaluator evaluator, Call call, Operation operation) =>
        evaluator.Evaluate(Arguments(call, 1, 1, "(a)")[0]).Map(evaluator.Budget, entry => OfKnown(evaluator, call, operation, entry));

    private static Matrix Mod(Evaluator evaluator, Call call)
    {
        Matrix[] values = evaluator.EvaluateEach(Arguments(call, 2, 2, "(a, b)"));
        return evaluator.Pairwise(values[0], values[1], call.Position, (a, b) => OfKnown(evaluator, call, Operation.Mod, a, b));
    }

    private static Expansion OfKnown(Evaluator evaluator, Call call, Operation operation, params Expansion[] operands)
    {
        evaluator.Budget.Spend(1);
        string use = $"applies {call.Name.Text} to";
        return Expansion.Of(evaluator.Draft.Values.Apply(operation, call.Position, Array.ConvertAll(operands, operand => evaluator.Known(operand, call.Position, use))));
    }

    private static Matrix Filled(Evaluator evaluator, Call call)
    {
        Expression[] sizes = Arguments(call, 1, 2, "(n) or with rows and columns");
        int rows = evaluator.Whole(sizes[0], "a size", 1), columns = evaluator.Whole(sizes[^1], "a size", 1);
        return call.Name.Text == "eye"
            ? Identity(evaluator, rows, columns, call.Position)
            : Matrix.Build(rows, columns, evaluator.Budget, call.Position, (_, _) => call.Name.Text == "ones" ? Expansion.One : Expansion.Zero);
    }

    private static Matrix Diagonal(Evaluator evaluator, Call call)
    {
        Matrix value = evaluator.Evaluate(Arguments(call, 1, 1, "([a, b, c]), with one vector or matrix")[0]);
        return value.IsVector
            ? Matrix.Build(value.Count, value.Count, evaluator.Budget, call.Position, (row, column) => row == column ? value.Entries[row] : Expansion.Zero)
            : Matrix.Build(Math.Min(value.Rows, value.Columns), 1, evaluator.Budget, call.Position, (row, _) => value[row, row]);
    }

    private static Matrix Sum(Evaluator evaluator, Call call)
    {
        Expression[] arguments = Arguments(call, 1, 2, "(v), or sum(A, 2) to add along rows");
        Matrix value = evaluator.Evaluate(arguments[0]);
        bool alongRows = arguments.Length == 2 ? evaluator.Whole(arguments[1], "the dimension of a sum", 1, 2) == 2 : value.Rows == 1;
        Matrix Ones(int rows, int columns) => Matrix.Build(rows, columns, evaluator.Budget, call.Position, (_, _) => Expansion.One);
        return alongRows ? evaluator.Multiply(value, Ones(value.Columns, 1), call.Position) : evaluator.Multiply(Ones(1, value.Rows), value, call.Position);
    }

    private static Matrix Other(Evaluator evaluator, Call call)
    {
        string name = call.Name.Text;
        if (call.Arguments is [{ Value: Chain { Precedence: Precedence.Comparison } }])
        {
            throw new MistakeException(Code.ConstraintForm, call.Position, name == "P"
                ? "A probability cannot be computed with. Write it as a constraint of its own: P(lo <= z <= hi) >= 0.9."
                : $"'{name}' takes no comparison. A chance constraint is written P(lo <= z <= hi) >= 0.9.");
        }

        if (evaluator.Draft.Names.Find(name) is not null)
        {
            return Indexing.Select(evaluator, evaluator.Evaluate(new Leaf(call.Name)), Arguments(call, 1, 2, "[i] for an entry, or put * before the bracket"), call.Position);
        }

        string? instead = name switch
        {
            "abs" => "For abs(z) <= b write -b <= z <= b, and in a cost use z^2.",
            "norm" => "For a squared norm write z'*z.",
            "inv" => "For an inverse write A^-1.",
            "transpose" => "For a transpose write A'.",
            "max" or "min" => "Bound a vector to bound each of its entries.",
            "blkdiag" => "Write the blocks out, as in [A, zeros(2, 3); zeros(3, 2), B].",
            "E" => "A cost is an expectation already, and a constraint takes mean(z).",
            "N" or "gaussian" or "randn" => "The normal distribution is normal(mean, std).",
            _ => null,
        };
        throw instead is null
            ? evaluator.Draft.Names.Unknown(call.Name, $"The functions are {string.Join(", ", Known)}.", Known)
            : new MistakeException(Code.UnknownName, call.Name.Position, $"There is no function '{name}'. {instead}");
    }
}
