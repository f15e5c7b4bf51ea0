namespace StochDsl.Parser.Reduction;

/// <summary>
/// Evaluates scalars at the declared param values, for all steps at once. Every scalar of the problem passes
/// through here, so this is where its depth is bounded.
/// </summary>
internal sealed class StepValues(Draft draft)
{
    private readonly Dictionary<Scalar, double[]> known = [];
    private readonly Dictionary<Scalar, Position> origins = [];
    private readonly Dictionary<(Scalar, int), double[]> exponentials = [];

    /// <summary>Says where a check failed, if that is not the same everywhere.</summary>
    public static string When(bool usesParams, bool usesStep, int step) =>
        (usesStep ? $" at k = {step}" : "") + (usesParams ? " with the declared params" : "");

    public static string When(Scalar value, int step) => value.UsesKnown
        ? " with the known signals at their 'initial' values, which are 0 unless stated"
        : When(value.UsesParams, value.UsesStep, step);

    /// <summary>Applies an operation that can fail: now if its operands are numbers, or else where the result is used.</summary>
    public Scalar Apply(Operation operation, Position position, params Scalar[] operands)
    {
        Scalar result = Scalar.Apply(operation, operands);
        bool fromFinite = Array.TrueForAll(operands, operand => IsFinite(operand.Value));
        if ((operation == Operation.Divide && operands[1].Is(0)) || double.IsNaN(result.Value) || (fromFinite && !IsFinite(result.Value)))
        {
            throw Failure(operation, i => operands[i].Value, operands.Length, position, "");
        }

        if (!result.IsNumber && !origins.ContainsKey(result))
        {
            origins[result] = position;
        }

        return result;
    }

    /// <summary>The value of a scalar that has passed <see cref="Finite"/>.</summary>
    public double At(Scalar value, int step) => value.IsNumber ? value.Value : All(value)[value.UsesStep ? step : 0];

    /// <summary>Gives the scalar back if a walk may recurse on it.</summary>
    public static Scalar Shallow(Scalar value, Position position) => value.Depth <= Limits.MaxScalarDepth ? value : throw new MistakeException(
        Code.PastLimit, position, $"More than {Limits.MaxScalarDepth} operations on params or k build on each other here. Simplify the expression, or let the app compute it as a param.");

    /// <summary>Gives the scalar back if it is finite at all the steps.</summary>
    /// <param name="missing">An infinity that may stand all the same, since it means no bound.</param>
    public Scalar Finite(Scalar value, Steps steps, Position position, double missing = 0)
    {
        Shallow(value, position);
        return FirstStep(value, steps, number => !IsFinite(number) && number != missing) is int step ? throw Blame(value, step, position) : value;
    }

    public int? FirstStep(Scalar value, Steps steps, Func<double, bool> matches)
    {
        int last = value.UsesStep ? steps.Last : steps.First;
        draft.Budget.SpendFlops(last - steps.First);
        for (int step = steps.First; step <= last; step++)
        {
            if (matches(At(value, step)))
            {
                return step;
            }
        }

        return null;
    }

    /// <summary>Checks a condition at the declared values, and leaves it to the runtime as well if params can break it.</summary>
    /// <param name="rule">What must hold, in lower case and without a full stop.</param>
    /// <param name="fail">The mistake for a step at which it does not.</param>
    public void Require(Scalar value, bool strict, Steps steps, Position position, string rule, Func<int, MistakeException> fail)
    {
        if (FirstStep(Finite(value, steps, position), steps, number => strict ? number <= 0 : number < 0) is int step)
        {
            throw fail(step);
        }

        if (value.UsesParams)
        {
            draft.Budget.Spend(4);
            draft.Requirements.Add(new Requirement(value, strict, steps.First, steps.Last, rule));
        }
    }

    private static bool IsFinite(double value) => !double.IsNaN(value) && !double.IsInfinity(value);

    private static MistakeException Failure(Operation operation, Func<int, double> at, int count, Position position, string when) => operation switch
    {
        Operation.Divide when at(1) == 0 => new(Code.DivisionByZero, position, $"This divides by zero{when}. Change the divisor."),
        Operation.Power when at(0) == 0 => new(Code.DivisionByZero, position, $"This negative power divides by zero{when}. Change its base."),
        Operation.Pick => new(Code.BadIndex, position, $"The index is {Wording.Number(at(0))}{when}, but must be a whole number in 1..{count - 1}. Steps start at 0 and indices at 1, so step k has the entry k + 1."),
        Operation.Sqrt or Operation.Log => new(Code.NotFinite, position, $"The {(operation == Operation.Log ? "logarithm" : "square root")} of {Wording.Number(at(0))} is no real number{when}. Give it a positive argument."),
        Operation.Power when at(0) < 0 && at(1) % 1 != 0 => new(Code.NotFinite, position, $"This power of {Wording.Number(at(0))} is no real number{when}. Use a whole exponent or a positive base."),
        _ => new(Code.NotFinite, position, $"This is not a finite number{when}. Rescale what overflows; inf can only stand for a missing bound."),
    };

    /// <summary>Descends to the operation at which a value first stops being finite.</summary>
    private MistakeException Blame(Scalar value, int step, Position position)
    {
        position = origins.TryGetValue(value, out Position origin) ? origin : position;
        bool badIndex = value.Operation == Operation.Pick && double.IsNaN(At(value, step));
        return !badIndex && value.Operands.FirstOrDefault(operand => !IsFinite(At(operand, step))) is Scalar cause
            ? Blame(cause, step, position)
            : Failure(value.Operation, i => At(value.Operands[i], step), value.Operands.Count, position, When(value, step));
    }

    private double[] All(Scalar value)
    {
        if (known.TryGetValue(value, out double[]? values))
        {
            return values;
        }

        values = new double[value.UsesStep ? draft.LastStep + 1 : 1];
        draft.Budget.Spend(1 + (values.Length / 8.0));
        int step = 0;
        Func<int, double> operand = i => At(value.Operands[i], step);
        for (; step < values.Length; step++)
        {
            values[step] = value.Operation switch
            {
                Operation.Step => step,
                Operation.Param => draft.ParamValues[value.Index + (step * value.Stride)],
                Operation.Exponential => 0 * Enumerable.Range(0, value.Operands.Count).Sum(operand),
                Operation.Entry => EntriesOf(value.Operands[0], step)[value.Index],
                _ => Scalar.Compute(value.Operation, operand, value.Operands.Count),
            };
        }

        return known[value] = values;
    }

    private double[] EntriesOf(Scalar exponential, int step)
    {
        if (!exponentials.TryGetValue((exponential, step), out double[]? entries))
        {
            draft.Budget.SpendFlops(40 * Math.Pow(exponential.Operands.Count, 1.5));
            exponentials[(exponential, step)] = entries = Scalar.Exponentiate(exponential.Operands.Count, i => At(exponential.Operands[i], step));
        }

        return entries;
    }
}
