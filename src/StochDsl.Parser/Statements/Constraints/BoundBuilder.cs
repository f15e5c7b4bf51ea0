using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Brings one component of a comparison to lower &lt;= terms &lt;= upper.</summary>
internal sealed class BoundBuilder(Evaluator evaluator, Steps steps, Position position)
{
    private readonly Draft draft = evaluator.Draft;

    /// <summary>No bound where it always holds, and two where its sides differ in more than a constant. Risks are left at 0.</summary>
    public List<Bound> Build(Expansion[] sides, bool isEquality)
    {
        if (sides.Length == 2)
        {
            // The side with the signals keeps its sign.
            bool isLower = sides[0].IsKnown;
            Expansion gap = isLower ? evaluator.Subtract(sides[1], sides[0]) : evaluator.Subtract(sides[0], sides[1]);
            Scalar bound = Bound(gap);
            return Between(isLower || isEquality ? bound : null, gap, !isLower || isEquality ? bound : null);
        }

        Expansion below = evaluator.Subtract(sides[1], sides[0]), above = evaluator.Subtract(sides[1], sides[2]);
        return below.HasSameTerms(above)
            ? Between(Bound(below), below, Bound(above))
            : [.. Between(Bound(below), below, null), .. Between(null, above, Bound(above))];
    }

    private static Scalar Bound(Expansion gap) => gap.Constant.Is(0) ? Scalar.Zero : -gap.Constant;

    /// <summary>A param may switch a bound off with inf. A division by zero or an overflow must not.</summary>
    private static bool IsParam(Scalar bound) => bound.Operation == Operation.Negate ? IsParam(bound.Operands[0]) : bound.Operation == Operation.Param;

    private List<Bound> Between(Scalar? lower, Expansion value, Scalar? upper)
    {
        if (lower?.Is(double.PositiveInfinity) == true || upper?.Is(double.NegativeInfinity) == true)
        {
            throw new MistakeException(Code.SwappedBounds, position, "No value lies above inf or below -inf. Change the sign of that bound.");
        }

        lower = lower is null || lower.Is(double.NegativeInfinity) ? null : draft.Values.Finite(lower, steps, position, IsParam(lower) ? double.NegativeInfinity : 0);
        upper = upper is null || upper.Is(double.PositiveInfinity) ? null : draft.Values.Finite(upper, steps, position, IsParam(upper) ? double.PositiveInfinity : 0);
        if (lower is not null && upper is not null && draft.Values.FirstStep(upper - lower, steps, width => width < 0) is int step)
        {
            throw new MistakeException(Code.SwappedBounds, position,
                $"The lower bound {Wording.Number(draft.Values.At(lower, step))} is above the upper bound {Wording.Number(draft.Values.At(upper, step))}{StepValues.When(upper - lower, step)}. Swap them.");
        }

        if (value.IsKnown && !((lower is null || lower is { IsNumber: true, Value: <= 0 }) && (upper is null || upper is { IsNumber: true, Value: >= 0 })))
        {
            throw new MistakeException(Code.ConstraintForm, position, "A part of this constraint holds no signal, so no plan can make it true. Remove that part.");
        }

        return value.IsKnown || (lower ?? upper) is null ? [] : [new Bound(draft.LinearTerms(value, steps), lower, upper, Scalar.Zero)];
    }
}
