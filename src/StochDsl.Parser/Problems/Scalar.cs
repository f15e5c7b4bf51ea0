using StochDsl.Runtime.Contracts;

namespace StochDsl.Parser.Problems;

public enum Operation
{
    Number, Param, Step,
    Negate, Sqrt, Exp, Log, Sin, Cos, Tan, Tanh, Abs, Sign, Round,
    Add, Subtract, Multiply, Divide, Power, Mod, Max, Min,

    /// <summary>Division that gives 0 for a zero divisor, as the factor of a singular covariance needs.</summary>
    DivideOrZero,

    /// <summary>The operand at the position (from 1) that operand 0 gives: a vector indexed by k.</summary>
    Pick,

    /// <summary>The exponential of the square matrix of its operands, and that exponential's integral. Only its entries have a value.</summary>
    Exponential,

    /// <summary>The number at <see cref="Scalar.Index"/> in the two matrices of an <see cref="Exponential"/>.</summary>
    Entry,

    /// <summary>The value of a signal or a random source. These stand in nonlinear equations alone.</summary>
    Signal, Source,

    /// <summary>A model's square root, logarithm and power. Below zero they keep their value at zero, where a plant's have none.</summary>
    Root, Logarithm, RealPower,

    /// <summary>1 where the first operand is at least the second, and else 0. It is the slope of a maximum.</summary>
    AtLeast,

    /// <summary>For generated code alone: the size that a signal has along the plan, and the slope of a root.</summary>
    Size, RootSlope,
}

/// <summary>
/// A function of constants, params and the step k, which is known before a solve unless it is part of a nonlinear equation.
/// Nodes are shared, so a walk must remember them by reference.
/// </summary>
public sealed class Scalar
{
    /// <summary>What a logarithm takes in place of zero.</summary>
    public const double Tiny = 1e-300;

    private Scalar(Operation operation, IReadOnlyList<Scalar> operands, double value = 0, int index = 0, int stride = 0)
    {
        Operation = operation;
        Operands = operands;
        Value = value;
        Index = index;
        Stride = stride;
        UsesStep = operation == Operation.Step || stride != 0;
        UsesParams = operation == Operation.Param;
        UsesSignals = operation is Operation.Signal or Operation.Source;
        foreach (Scalar operand in operands)
        {
            UsesStep |= operand.UsesStep;
            UsesParams |= operand.UsesParams;
            UsesSignals |= operand.UsesSignals;
            UsesKnown |= operand.UsesKnown;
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

    /// <summary>Or random sources.</summary>
    public bool UsesSignals { get; }

    /// <summary>Whether one of its params stands for a <see cref="KnownFactor"/>.</summary>
    public bool UsesKnown { get; private init; }

    /// <summary>Of a signal.</summary>
    public Atom Atom => new(Index, (int)Value);

    /// <summary>Height of the expression. The parser bounds it, so walks may recurse.</summary>
    public int Depth { get; }

    public bool IsNumber => Operation == Operation.Number;

    public static Scalar Number(double value) => new(Operation.Number, [], value);

    public static Scalar Param(int index, int stride) => new(Operation.Param, [], index: index, stride: stride);

    /// <param name="offset">That of a <see cref="KnownFactor"/>.</param>
    public static Scalar Known(int offset) => new(Operation.Param, [], index: offset, stride: 1) { UsesKnown = true };

    public static Scalar Signal(Atom atom) => new(Operation.Signal, [], atom.Shift, atom.Signal);

    public static Scalar Size(Atom atom) => new(Operation.Size, [], atom.Shift, atom.Signal);

    public static Scalar Source(int index) => new(Operation.Source, [], index: index);

    /// <summary>The entries of exp(A), then those of the integral of exp(At) from 0 to 1, row by row as A is given.</summary>
    public static Scalar[] Exponential(Scalar[] matrix)
    {
        if (Array.TrueForAll(matrix, entry => entry.IsNumber))
        {
            return Array.ConvertAll(Exponentiate(matrix.Length, i => matrix[i].Value), Number);
        }

        // Where no entries can cancel, the zeros are those of the pattern.
        double[] pattern = Exponentiate(matrix.Length, i => matrix[i].Is(0) ? 0 : 1);
        Scalar whole = new(Operation.Exponential, matrix);
        return [.. pattern.Select((value, i) => value == 0 ? Zero : new Scalar(Operation.Entry, [whole], index: i))];
    }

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

    public double Evaluate(IReadOnlyList<double> paramValues, int step) => IsNumber ? Value : new Evaluation(paramValues, step)[this];

    /// <summary>The signals and sources that it uses, each once.</summary>
    public IEnumerable<Scalar> Leaves()
    {
        HashSet<Scalar> seen = [];
        Stack<Scalar> pending = new([this]);
        while (pending.Count > 0)
        {
            if (pending.Pop() is { UsesSignals: true } next && seen.Add(next))
            {
                next.Operands.ToList().ForEach(pending.Push);
            }
        }

        return seen.Where(scalar => scalar.Operands.Count == 0);
    }

    /// <summary>The same function of other values in the place of its signals.</summary>
    public Scalar Substitute(Func<Atom, Scalar> replace)
    {
        Dictionary<Scalar, Scalar> done = [];
        Scalar Walk(Scalar part)
        {
            if (!part.UsesSignals || part.Operation == Operation.Source)
            {
                return part;
            }

            if (!done.TryGetValue(part, out Scalar? result))
            {
                result = part.Operation == Operation.Signal ? replace(part.Atom) : Apply(part.Operation, [.. part.Operands.Select(Walk)]);
                done[part] = result;
            }

            return result;
        }

        return Walk(this);
    }

    /// <summary>An operation on numbers. One with a single operand ignores <paramref name="b"/>.</summary>
    public static double Compute(Operation operation, double a, double b) => operation switch
    {
        Operation.Negate => -a,
        Operation.Sqrt => Math.Sqrt(a),
        Operation.Exp => Math.Exp(a),
        Operation.Log => Math.Log(a),
        Operation.Sin => Math.Sin(a),
        Operation.Cos => Math.Cos(a),
        Operation.Tan => Math.Tan(a),
        Operation.Tanh => Math.Tanh(a),
        Operation.Abs => Math.Abs(a),
        Operation.Sign => a > 0 ? 1 : a < 0 ? -1 : a,
        Operation.Round => Math.Round(a, MidpointRounding.AwayFromZero),
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,
        Operation.Power => Math.Pow(a, b),
        Operation.Mod => b == 0 ? a : a - (b * Math.Floor(a / b)),
        Operation.Max => Math.Max(a, b),
        Operation.Min => Math.Min(a, b),
        Operation.DivideOrZero => b == 0 ? 0 : a / b,
        Operation.Root => Math.Sqrt(Math.Max(a, 0)),
        Operation.Logarithm => Math.Log(Math.Max(a, Tiny)),
        Operation.RealPower => Math.Pow(b % 1 == 0 ? a : Math.Max(a, 0), b),
        Operation.AtLeast => a >= b ? 1 : 0,
        _ => throw new ArgumentOutOfRangeException(nameof(operation)),
    };

    internal static double Compute(Operation operation, Func<int, double> at, int count) => operation != Operation.Pick
        ? Compute(operation, at(0), count > 1 ? at(1) : 0)
        : at(0) >= 1 && at(0) < count && at(0) % 1 == 0 ? at((int)at(0)) : double.NaN;

    internal static double[] Exponentiate(int count, Func<int, double> at)
    {
        int size = (int)Math.Sqrt(count);
        double[] table = new double[MatrixExponential.LengthFor(size)];
        for (int i = 0; i < count; i++)
        {
            table[i] = at(i);
        }

        MatrixExponential.Find(table, size);
        return [.. table.Skip(count).Take(2 * count)];
    }
}
