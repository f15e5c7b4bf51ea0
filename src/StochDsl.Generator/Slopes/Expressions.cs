using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Slopes;

/// <summary>Builds formulas so that two that are written alike are one node, which generated code then computes once.</summary>
internal sealed class Expressions
{
    /// <summary>Up to this whole power, multiplying is faster than calling a function.</summary>
    private const int MostMultiplied = 16;

    private readonly Dictionary<Scalar, Scalar> shared = [];
    private readonly Dictionary<(Operation, double Value, int Index, int Stride), Scalar> leaves = [];
    private readonly Dictionary<(Operation, Scalar First, Scalar Last), Scalar> nodes = [];

    public Scalar Number(double value) => Share(Scalar.Number(value));

    public Scalar Signal(Atom atom) => Share(Scalar.Signal(atom));

    /// <summary>The one node for a formula.</summary>
    public Scalar Share(Scalar value)
    {
        if (shared.TryGetValue(value, out Scalar? known))
        {
            return known;
        }

        if (value.Operands.Count == 0)
        {
            (Operation, double, int, int) key = (value.Operation, value.Value, value.Index, value.Stride);
            return shared[value] = leaves.TryGetValue(key, out Scalar? leaf) ? leaf : leaves[key] = value;
        }

        if (value is { UsesSignals: true }
            and ({ Operation: Operation.Root } or { Operation: Operation.RealPower, Operands: [_, { Value: 0.5 }] }))
        {
            Scalar argument = Share(value.Operands[0]);
            return shared[value] = Apply(Operation.Root, argument, SizeOf(argument));
        }

        bool isTable = value.Operation is Operation.Pick or Operation.Entry or Operation.Exponential;
        return shared[value] = isTable ? value : Apply(value.Operation, [.. value.Operands.Select(Share)]);
    }

    /// <param name="operands">They are shared already, and the first and the last decide any other.</param>
    public Scalar Apply(Operation operation, params Scalar[] operands)
    {
        Scalar first = operands[0], last = operands[operands.Length - 1];
        if (Simplified(operation, first, last) is Scalar simpler)
        {
            return simpler;
        }

        bool commutes = operation is Operation.Add or Operation.Multiply;
        if (nodes.TryGetValue((operation, first, last), out Scalar? node)
            || (commutes && nodes.TryGetValue((operation, last, first), out node)))
        {
            return node;
        }

        node = Scalar.Apply(operation, operands);
        bool isNew = node.Operation == operation && node.Operands.SequenceEqual(operands);
        return nodes[(operation, first, last)] = isNew ? shared[node] = node : Share(node);
    }

    public Scalar Add(Scalar a, Scalar b) => Apply(Operation.Add, a, b);

    public Scalar Subtract(Scalar a, Scalar b) => Apply(Operation.Subtract, a, b);

    public Scalar Multiply(Scalar a, Scalar b) => Apply(Operation.Multiply, a, b);

    public Scalar Divide(Scalar a, Scalar b) => Apply(Operation.Divide, a, b);

    public Scalar Negate(Scalar a) => Apply(Operation.Negate, a);

    /// <summary>
    /// How large the parts of a root's argument are, so that generated code can tell when it is next to zero. It is 0 where that is
    /// unclear.
    /// </summary>
    private Scalar SizeOf(Scalar value)
    {
        if (!value.UsesSignals)
        {
            return Number(0);
        }

        Scalar first = value.Operands.Count > 0 ? value.Operands[0] : value;
        Scalar last = value.Operands.Count > 0 ? value.Operands[value.Operands.Count - 1] : value;
        Scalar Factor(Scalar part) => part.UsesSignals ? SizeOf(part) : Apply(Operation.Abs, part);
        return value.Operation switch
        {
            Operation.Signal => Share(Scalar.Size(value.Atom)),
            Operation.Negate or Operation.Abs => SizeOf(first),
            Operation.Add or Operation.Subtract or Operation.Max or Operation.Min => Add(SizeOf(first), SizeOf(last)),
            Operation.Multiply when ReferenceEquals(first, last) => Number(0),
            Operation.Multiply => Multiply(Factor(first), Factor(last)),
            _ => Number(0),
        };
    }

    private static bool IsScaled(Scalar value) => value is { Operation: Operation.Multiply, Operands: [{ IsNumber: true }, _] };

    /// <summary>Numbers gather at the front of a product, and signs at the front of a sum's terms, as one would write them.</summary>
    private Scalar? Simplified(Operation operation, Scalar a, Scalar b) => operation switch
    {
        _ when a.IsNumber && b.IsNumber => null,
        Operation.Multiply when b.IsNumber => Multiply(b, a),
        Operation.Multiply when a.Operation == Operation.Negate => Negate(Multiply(a.Operands[0], b)),
        Operation.Multiply when b.Operation == Operation.Negate => Negate(Multiply(a, b.Operands[0])),
        Operation.Multiply when a is { IsNumber: true, Value: < 0 } => Negate(Multiply(Number(-a.Value), b)),
        Operation.Multiply when IsScaled(a) => Multiply(a.Operands[0], Multiply(a.Operands[1], b)),
        Operation.Multiply when IsScaled(b) && a.IsNumber => Multiply(Number(a.Value * b.Operands[0].Value), b.Operands[1]),
        Operation.Multiply when IsScaled(b) => Multiply(b.Operands[0], Multiply(a, b.Operands[1])),
        Operation.Add when ReferenceEquals(a, b) => Multiply(Number(2), a),
        Operation.Add when b.Operation == Operation.Negate => Subtract(a, b.Operands[0]),
        Operation.Add when b is { IsNumber: true, Value: < 0 } => Subtract(a, Number(-b.Value)),
        Operation.Add when a.Operation == Operation.Negate => Subtract(b, a.Operands[0]),
        Operation.Subtract when b.Operation == Operation.Negate => Add(a, b.Operands[0]),
        Operation.Power when b.IsNumber && b.Value % 1 == 0 && Math.Abs(b.Value) <= MostMultiplied => WholePower(a, (int)b.Value),
        _ => null,
    };

    private Scalar WholePower(Scalar value, int exponent)
    {
        if (exponent <= 1)
        {
            return exponent == 1 ? value : exponent == 0 ? Number(1) : Divide(Number(1), WholePower(value, -exponent));
        }

        Scalar half = WholePower(value, exponent / 2);
        Scalar square = Multiply(half, half);
        return exponent % 2 == 0 ? square : Multiply(square, value);
    }
}
