using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>The operators on single entries.</summary>
internal static class Arithmetic
{
    public static Expansion Scale(this Evaluator evaluator, Expansion value, Scalar factor) => evaluator.Multiply(value, Expansion.Of(factor), default);

    public static Expansion Subtract(this Evaluator evaluator, Expansion a, Expansion b)
    {
        var sum = new ExpansionSum(evaluator.Budget);
        sum.Add(a, Scalar.One);
        sum.Add(b, Scalar.Number(-1));
        return sum.Total();
    }

    public static Expansion Multiply(this Evaluator evaluator, Expansion a, Expansion b, Position position)
    {
        var sum = new ExpansionSum(evaluator.Budget);
        sum.AddProduct(a, b, position);
        return sum.Total();
    }

    public static Expansion Divide(this Evaluator evaluator, Expansion a, Expansion b, Position position)
    {
        if (!b.IsKnown && evaluator.Scope.Allows(Allowed.Curves) && !evaluator.HasTransfer(b))
        {
            return evaluator.Apply(Operation.Divide, "/", position, a, b);
        }

        Scalar divisor = evaluator.Known(b, position, "divides by");
        Scalar Over(Scalar value) => evaluator.Draft.Values.Apply(Operation.Divide, position, value, divisor);

        evaluator.Budget.Spend(1 + (2 * a.Terms.Length));
        return new Expansion(Over(a.Constant), [.. a.Terms.Select(term => term with { Coefficient = Over(term.Coefficient) }).Where(term => !term.Coefficient.Is(0))]);
    }

    public static Expansion Power(this Evaluator evaluator, Expansion value, Expansion power, Position position)
    {
        bool isPolynomial = power.IsKnown && (value.IsKnown || power.Constant is { IsNumber: true, Value: >= 0 and <= Limits.MaxDegree } && power.Constant.Value % 1 == 0);
        if (evaluator.Scope.Allows(Allowed.Curves) && (!isPolynomial || IsPowerOfSum(evaluator, value, power)))
        {
            return evaluator.Apply(Operation.Power, "^", position, value, power);
        }

        Scalar exponent = evaluator.Known(power, position, "has in its exponent");
        if (!isPolynomial && evaluator.Draft.Known.IsGiven(value))
        {
            value = Expansion.Of(evaluator.Draft.Known.ScalarOf(value));
        }

        if (value.IsKnown)
        {
            evaluator.Budget.Spend(1);
            return Expansion.Of(evaluator.Draft.Values.Apply(Operation.Power, position, value.Constant, exponent));
        }

        if (!exponent.IsNumber || exponent.Value < 0 || exponent.Value % 1 != 0)
        {
            throw new MistakeException(Code.NotPolynomial, position, "A signal or a source can only be raised to a constant whole power. Use an exponent such as 2.");
        }

        if (exponent.Value > Limits.MaxDegree)
        {
            throw ExpansionSum.DegreeTooHigh(position);
        }

        Expansion result = Expansion.One;
        for (int i = 0; i < exponent.Value; i++)
        {
            result = evaluator.Multiply(result, value, position);
        }

        return result;
    }

    /// <summary>A function of single entries: its value where they are known, and else a node where the place allows one.</summary>
    public static Expansion Apply(this Evaluator evaluator, Operation operation, string name, Position position, params Expansion[] operands)
    {
        evaluator.Budget.Spend(1);
        bool allowed = evaluator.Scope.Allows(operation is Operation.Abs or Operation.Max or Operation.Min ? Allowed.Kinks | Allowed.Curves : Allowed.Curves);
        return allowed && !Array.TrueForAll(operands, operand => operand.IsKnown)
            ? evaluator.Draft.Nodes.Add(new Applied(evaluator.Scope.InPlant ? operation : InModel(operation, operands), name, position)
            { Operands = operands })
            : Expansion.Of(evaluator.Draft.Values.Apply(operation, position, Array.ConvertAll(operands, operand => evaluator.Known(operand, position, $"applies {name} to"))));
    }

    public static bool HasTransfer(this Evaluator evaluator, Expansion value) => evaluator.Draft.Nodes.Within(value).Any(node => node is Transfer);

    /// <summary>The value of an operand that must hold no signal and no source.</summary>
    /// <param name="use">What the expression does with it: "divides by".</param>
    public static Scalar Known(this Evaluator evaluator, Expansion value, Position position, string use)
    {
        if (value.IsKnown)
        {
            return value.Constant;
        }

        if (evaluator.Draft.Known.IsGiven(value))
        {
            return evaluator.Draft.Known.ScalarOf(value);
        }

        const string throughOutput = "Make it an output of a model, whose equations may be nonlinear, and use that.";
        int variable = value.Terms[0].Factors[0];
        string remedy = !evaluator.Scope.InConstraint ? throughOutput
            : use == "applies abs to" ? "For abs(z) <= b write -b <= z <= b."
            : use is "applies max to" or "applies min to" ? "Bound a vector to bound each of its entries." : throughOutput;
        throw new MistakeException(Code.NotPolynomial, position, Variable.IsNode(variable)
            ? $"This {use} {evaluator.Draft.Show(variable)}, which can only be added and multiplied. Write the result out."
            : Variable.IsSource(variable)
            ? $"This {use} a random value, but only polynomials of sources have exact moments. Use sums, products and whole powers."
            : $"This {use} the signal {evaluator.Draft.Show(Variable.Atom(variable))}, which is neither affine nor quadratic. {remedy}");
    }

    /// <summary>Multiplied out, such a power would be long, and would lose digits where its parts are large and cancel.</summary>
    private static bool IsPowerOfSum(Evaluator evaluator, Expansion value, Expansion power) =>
        power.Constant.Value > 1 && value.Terms.Length + (value.Constant.Is(0) ? 0 : 1) > 1
        && value.Terms.Any(term => term.Factors.Any(Variable.IsSignal)) && !evaluator.HasTransfer(value);

    /// <summary>A plan may pass through values that the plant never takes, so a model's functions have a value there too.</summary>
    private static Operation InModel(Operation operation, Expansion[] operands) => operation switch
    {
        Operation.Sqrt => Operation.Root,
        Operation.Log => Operation.Logarithm,
        Operation.Power when !(operands[1].IsNumber && operands[1].Constant.Value % 1 == 0) => Operation.RealPower,
        _ => operation,
    };
}
