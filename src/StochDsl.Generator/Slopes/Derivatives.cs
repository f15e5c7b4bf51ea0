using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Slopes;

/// <summary>Differentiates formulas by the chain rule. A slope reuses the nodes of its value, as that of exp(x) does.</summary>
internal sealed class Derivatives(Expressions build, CancellationToken cancellation = default)
{
    private readonly Dictionary<(Scalar, Atom), Scalar> found = [];

    /// <param name="value">A node of <see cref="Expressions"/>.</param>
    public Scalar Of(Scalar value, Atom by)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!value.UsesSignals || value.Operation == Operation.Signal)
        {
            return build.Number(value.Operation == Operation.Signal && value.Atom == by ? 1 : 0);
        }

        if (!found.TryGetValue((value, by), out Scalar? slope))
        {
            Scalar ofFirst = Of(value.Operands[0], by);
            Scalar ofLast = Of(value.Operands[value.Operands.Count - 1], by);
            slope = ofFirst.Is(0) && ofLast.Is(0) ? ofFirst
                : value.Operands.Count == 1 ? build.Multiply(OuterSlope(value), ofFirst)
                : OfPair(value, ofFirst, ofLast);
            found[(value, by)] = slope;
        }

        return slope;
    }

    private Scalar OuterSlope(Scalar value)
    {
        Scalar inner = value.Operands[0];
        Scalar one = build.Number(1);
        return value.Operation switch
        {
            Operation.Negate => build.Number(-1),
            Operation.Logarithm => build.Apply(Operation.DivideOrZero, one, build.Apply(Operation.Max, inner, build.Number(0))),
            Operation.Exp => value,
            Operation.Sin => build.Apply(Operation.Cos, inner),
            Operation.Cos => build.Negate(build.Apply(Operation.Sin, inner)),
            Operation.Tan => build.Add(one, build.Multiply(value, value)),
            Operation.Tanh => build.Subtract(one, build.Multiply(value, value)),
            Operation.Abs => build.Apply(Operation.Sign, inner),
            Operation.Sign or Operation.Round => build.Number(0),
            _ => throw new ArgumentOutOfRangeException(nameof(value), value.Operation, "No model holds this function."),
        };
    }

    private Scalar OfPair(Scalar value, Scalar ofA, Scalar ofB)
    {
        Scalar a = value.Operands[0], b = value.Operands[1];
        return value.Operation switch
        {
            Operation.Add => build.Add(ofA, ofB),
            Operation.Subtract => build.Subtract(ofA, ofB),
            Operation.Multiply => build.Add(build.Multiply(ofA, b), build.Multiply(a, ofB)),

            // One reciprocal serves all the slopes of a quotient.
            Operation.Divide => build.Multiply(build.Subtract(ofA, build.Multiply(value, ofB)), build.Divide(build.Number(1), b)),
            Operation.Root => build.Multiply(build.Apply(Operation.RootSlope, a, value, b), ofA),
            Operation.Power => build.Multiply(build.Multiply(b, build.Apply(Operation.Power, a, build.Number(b.Value - 1))), ofA),
            Operation.RealPower => build.Add(
                build.Multiply(build.Multiply(b, build.Apply(Operation.DivideOrZero, value, a)), ofA),
                build.Multiply(build.Multiply(value, build.Apply(Operation.Logarithm, a)), ofB)),
            Operation.Mod => build.Subtract(ofA, build.Multiply(build.Apply(Operation.DivideOrZero, build.Subtract(a, value), b), ofB)),
            Operation.Max or Operation.Min => OfExtreme(value, ofA, ofB),
            _ => throw new ArgumentOutOfRangeException(nameof(value), value.Operation, "No model holds this function."),
        };
    }

    /// <summary>At a tie the operand with signals wins, so that a plan which starts on the corner of max(0, u) sees the slope.</summary>
    private Scalar OfExtreme(Scalar value, Scalar ofA, Scalar ofB)
    {
        Scalar a = value.Operands[0], b = value.Operands[1];
        if (!a.UsesSignals)
        {
            (a, b) = (b, a);
            (ofA, ofB) = (ofB, ofA);
        }

        Scalar takesA = value.Operation == Operation.Max ? build.Apply(Operation.AtLeast, a, b) : build.Apply(Operation.AtLeast, b, a);
        return build.Add(build.Multiply(takesA, ofA), build.Multiply(build.Subtract(build.Number(1), takesA), ofB));
    }
}
