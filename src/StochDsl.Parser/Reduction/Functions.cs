using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>The built-in functions. Their names are not reserved.</summary>
internal static class Functions
{
    /// <summary>Round brackets after one of these always mean the function.</summary>
    private static readonly string[] Known =
    [
        "sum", "diag", "eye", "zeros", "ones", "sqrt", "exp", "log", "sin", "cos", "tan", "mod", "prev", "next", "mean",
        "normal", "uniform", "beta", "gamma", "moments",
    ];

    /// <summary>These came after the first release, so a declared name hides them.</summary>
    private static readonly string[] Later = ["abs", "max", "min", "round", "sign", "tanh", "expm", "tf", "peak", "total"];

    public static IEnumerable<string> All => Known.Concat(Later);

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
        string name when evaluator.Draft.Names.Find(name) is not null || evaluator.Scope.Find(name) is not null => Other(evaluator, call),
        "abs" => Each(evaluator, call, Operation.Abs),
        "round" => Each(evaluator, call, Operation.Round),
        "sign" => Each(evaluator, call, Operation.Sign),
        "tanh" => Each(evaluator, call, Operation.Tanh),
        "max" => Extreme(evaluator, call, Operation.Max),
        "min" => Extreme(evaluator, call, Operation.Min),
        "peak" => Peak(evaluator, call),
        "total" => SignalFunctions.Total(evaluator, call),
        "expm" => ContinuousFunctions.Exponential(evaluator, call),
        "tf" => ContinuousFunctions.Transfer(evaluator, call),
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
        evaluator.Evaluate(Arguments(call, 1, 1, "(a)")[0]).Map(evaluator.Budget, entry => evaluator.Apply(operation, call.Name.Text, call.Position, entry));

    private static Matrix Mod(Evaluator evaluator, Call call)
    {
        Matrix[] values = evaluator.EvaluateEach(Arguments(call, 2, 2, "(a, b)"));
        return evaluator.Pairwise(values[0], values[1], call.Position, (a, b) => evaluator.Apply(Operation.Mod, "mod", call.Position, a, b));
    }

    /// <summary>Of several values entry by entry, or of the entries of one vector.</summary>
    private static Matrix Extreme(Evaluator evaluator, Call call, Operation operation)
    {
        Expression[] arguments = Arguments(call, 1, Limits.MaxPieces, "(a, b), or with one vector");
        Matrix[] values = evaluator.Align(evaluator.EvaluateEach(arguments), i => arguments[i].Position);
        Expansion Of(Expansion[] all) => all.Length == 1 ? all[0]
            : evaluator.Apply(operation, call.Name.Text, call.Position, Of([.. all.Take(all.Length / 2)]), Of([.. all.Skip(all.Length / 2)]));
        return values.Length > 1 ? Matrix.Build(values[0].Rows, values[0].Columns, evaluator.Budget, call.Position, (row, column) => Of([.. values.Select(value => value[row, column])]))
            : values[0].IsVector ? Matrix.Of(Of(values[0].Entries))
            : throw new MistakeException(Code.SizeMismatch, call.Position, $"This is {values[0].Size}, but {call.Name.Text} takes a vector. For all entries of a matrix A, give it A[:].");
    }

    private static Matrix Peak(Evaluator evaluator, Call call)
    {
        if (!evaluator.Scope.Allows(Allowed.Terminal))
        {
            throw new MistakeException(Code.Misplaced, call.Position,
                $"peak is one number for the whole horizon, so it cannot stand in {evaluator.Scope.Place}. " +
                "Write it as in 'terminal 3*peak(grid)'.");
        }

        Evaluator ofSteps = evaluator.Within("peak", ~(Allowed.Terminal | Allowed.Totals));
        Matrix operands = ofSteps.Evaluate(Arguments(call, 1, 1, "(e)")[0]);
        return Matrix.Of(evaluator.Draft.Nodes.Add(new Peak(call.Position) { Operands = operands.Entries }));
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
        WarnOfSingleValue(evaluator, call, value);
        bool alongRows = arguments.Length == 2 ? evaluator.Whole(arguments[1], "the dimension of a sum", 1, 2) == 2 : value.Rows == 1;
        Matrix Ones(int rows, int columns) => Matrix.Build(rows, columns, evaluator.Budget, call.Position, (_, _) => Expansion.One);
        return alongRows ? evaluator.Multiply(value, Ones(value.Columns, 1), call.Position) : evaluator.Multiply(Ones(1, value.Rows), value, call.Position);
    }

    /// <summary>A vector or a range that happens to have one entry is summed on purpose, and an equation has no steps to add up.</summary>
    private static void WarnOfSingleValue(Evaluator evaluator, Call call, Matrix value)
    {
        static bool HasRange(Expression part) => part is Chain { Precedence: Precedence.Range } || part.Children.Any(HasRange);
        Draft draft = evaluator.Draft;
        bool IsOfVectorOfOne(int variable) =>
            draft.Signals[Variable.Atom(variable).Signal] is { Component: 1 } signal
                && draft.Names.Find(signal.BaseName)?.Value?.Count == 1;
        bool isInEquation = evaluator.Scope.InPlant || evaluator.Scope.Allows(Allowed.Transfers);
        if (!value.IsScalar || isInEquation || HasRange(call))
        {
            return;
        }

        int[] signals = [.. draft.Nodes.Walk(value[0, 0]).Select(use => use.Variable).Where(Variable.IsSignal)];
        if (signals.Length > 0 && !signals.Any(IsOfVectorOfOne))
        {
            draft.Report.Warn(Code.SumOfScalar, call.Position,
                "sum adds the entries of a vector, and this is one value, so it counts for each step on its own. " +
                "For the sum over the steps, write total(...) in a constraint or in 'terminal'. Otherwise remove the sum.");
        }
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
            "der" => "It stands alone on the left of an equation, as in der(x) = A*x + B*u.",
            "c2d" or "ss" => "Write der(x) = A*x + B*u in the model, and add 'sample'.",
            "lqr" or "dlqr" or "dare" => "For the cost beyond the horizon, write 'terminal lqr'.",
            "dwell" => "A least time between changes is a line in subject to, as in 'dwell on >= 3'.",
            "norm" => "For a squared norm write z'*z.",
            "inv" => "For an inverse write A^-1.",
            "transpose" => "For a transpose write A'.",
            "blkdiag" => "Write the blocks out, as in [A, zeros(2, 3); zeros(3, 2), B].",
            "E" => "A cost is an expectation already, and a constraint takes mean(z).",
            "N" or "gaussian" or "randn" => "The normal distribution is normal(mean, std).",
            _ => null,
        };
        throw instead is null
            ? evaluator.Draft.Names.Unknown(call.Name, $"The functions are {string.Join(", ", Known.Concat(Later))}.", [.. Known, .. Later])
            : new MistakeException(Code.UnknownName, call.Name.Position, $"There is no function '{name}'. {instead}");
    }
}
