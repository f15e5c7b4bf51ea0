namespace StochDsl.Parser.Problems;

public enum Operation
{
    Number, Param, Step,
    Negate, Sqrt, Exp, Log, Sin, Cos, Tan,
    Add, Subtract, Multiply, Divide, Power, Mod, Max,

    /// <summary>Division that gives 0 for a zero divisor, as the factor of a singular covariance needs.</summary>
    DivideOrZero,

    /// <summary>The operand at the position (from 1) that operand 0 gives: a vector indexed by k.</summary>
    Pick,
}

/// <summary>
/// A number that is known before a solve: a function of constants, params and the step k.
/// Nodes are shared, so a walk must remember them by reference.
/// </summary>
public sealed class Scalar
{
    private Scalar(Operation operation, IReadOnlyList<Scalar> operands, double value = 0, int index = 0, int stride = 0)
    {
        Operation = operation;
        Operands = operands;
        Value = value;
        Index = index;
        Stride = stride;
        UsesStep = operation == Operation.Step || stride != 0;
        UsesParams = operation == Operation.Param;
        foreach (Scalar operand in operands)
        {
            UsesStep |= operand.UsesStep;
            UsesParams |= operand.UsesParams;
            Depth = Math.Max(Depth, operand.Depth + 1);
        }
    }

    public static Scalar Zero { get; } = Number(0);

    public static Scalar One { get; } = Number(1);

    public static Scalar Step { get; } = new(Operation.Step, []);

    public Operation Operation { get; }

    public IReadOnlyList<Scalar> Operands { get; }

    /// <summary>The value of a number.</summary>
    public double Value { get; }

    /// <summary>A param's value at step k stands at <c>Index + k * Stride</c> among all param values.</summary>
    public int Index { get; }

    public int Stride { get; }

    public bool UsesStep { get; }

    public bool UsesParams { get; }

    /// <summary>Height of the expression. The parser bounds it, so walks may recurse.</summary>
    public int Depth { get; }

    public bool IsNumber => Operation == Operation.Number;

    public static Scalar Number(double value) => new(Operation.Number, [], value);

    public static Scalar Param(int index, int stride) => new(Operation.Param, [], index: index, stride: stride);

    public bool Is(double value) => IsNumber && Value == value;

    /// <summary>Applies an operation, folding numbers and neutral elements.</summary>
    public static Scalar Apply(Operation operation, params Scalar[] operands)
    {
        if (operands.All(operand => operand.IsNumber))
        {
            return Number(Compute(operation, i => operands[i].Value, operands.Length));
        }

        Scalar a = operands[0], b = operands[operands.Length - 1];
        return operation switch
        {
            Operation.Add when a.Is(0) => b,
            Operation.Add or Operation.Subtract when b.Is(0) => a,
            Operation.Subtract when a.Is(0) => -b,
            Operation.Multiply when a.Is(0) || b.Is(0) => Zero,
            Operation.Multiply when a.Is(1) => b,
            Operation.Multiply or Operation.Divide or Operation.Power when b.Is(1) => a,
            Operation.Multiply when a.Is(-1) => -b,
            Operation.Multiply when b.Is(-1) => -a,
            Operation.Divide or Operation.DivideOrZero when a.Is(0) => Zero,
            Operation.Negate when a.Operation == Operation.Negate => a.Operands[0],
            _ => new Scalar(operation, operands),
        };
    }

    public static Scalar operator -(Scalar a) => Apply(Operation.Negate, a);

    public static Scalar operator +(Scalar a, Scalar b) => Apply(Operation.Add, a, b);

    public static Scalar operator -(Scalar a, Scalar b) => Apply(Operation.Subtract, a, b);

    public static Scalar operator *(Scalar a, Scalar b) => Apply(Operation.Multiply, a, b);

    public static Scalar operator /(Scalar a, Scalar b) => Apply(Operation.Divide, a, b);

    public double Evaluate(IReadOnlyList<double> paramValues, int step) =>
        IsNumber ? Value : Evaluate(paramValues, step, []);

    private double Evaluate(IReadOnlyList<double> paramValues, int step, Dictionary<Scalar, double> known)
    {
        if (!known.TryGetValue(this, out double value))
        {
            known[this] = value = Operation switch
            {
                Operation.Number => Value,
                Operation.Param => paramValues[Index + (step * Stride)],
                Operation.Step => step,
                _ => Compute(Operation, i => Operands[i].Evaluate(paramValues, step, known), Operands.Count),
            };
        }

        return value;
    }

    internal static double Compute(Operation operation, Func<int, double> at, int count) => operation switch
    {
        Operation.Negate => -at(0),
        Operation.Sqrt => Math.Sqrt(at(0)),
        Operation.Exp => Math.Exp(at(0)),
        Operation.Log => Math.Log(at(0)),
        Operation.Sin => Math.Sin(at(0)),
        Operation.Cos => Math.Cos(at(0)),
        Operation.Tan => Math.Tan(at(0)),
        Operation.Add => at(0) + at(1),
        Operation.Subtract => at(0) - at(1),
        Operation.Multiply => at(0) * at(1),
        Operation.Divide => at(0) / at(1),
        Operation.Power => Math.Pow(at(0), at(1)),
        Operation.Mod => at(1) == 0 ? at(0) : at(0) - (at(1) * Math.Floor(at(0) / at(1))),
        Operation.Max => Math.Max(at(0), at(1)),
        Operation.DivideOrZero => at(1) == 0 ? 0 : at(0) / at(1),
        Operation.Pick => at(0) >= 1 && at(0) < count && at(0) % 1 == 0 ? at((int)at(0)) : double.NaN,
        _ => throw new ArgumentOutOfRangeException(nameof(operation)),
    };
}
