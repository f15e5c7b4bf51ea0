using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>Turns a distribution into mean + deviation * source, with a standardised source for each component.</summary>
internal sealed class Distributions(Evaluator evaluator, Call call, Family family)
{
    private readonly Draft draft = evaluator.Draft;
    private readonly Steps steps = evaluator.Scope.AtStart ? new Steps(0, 0) : evaluator.Draft.Stages;
    private readonly string owner = $"{call.Name.Text}(...) on line {call.Position.Line}";

    public static Family? FamilyOf(string name) => name switch
    {
        "normal" => Family.Normal,
        "uniform" => Family.Uniform,
        "beta" => Family.Beta,
        "gamma" => Family.Gamma,
        "moments" => Family.Moments,
        _ => null,
    };

    public Matrix Draw()
    {
        if (!evaluator.Scope.Allows(Allowed.Sources))
        {
            throw Names.NotRandom("A distribution", call.Position, evaluator.Scope);
        }

        (Expression[] arguments, string? spread) = DistributionArguments.Sort(call, family);
        Matrix[] values = evaluator.Within("the argument of a distribution", Allowed.Varying).EvaluateEach(arguments);
        int size = spread == "covariance" ? values[1].Rows : (Array.Find(values, value => !value.IsScalar) ?? values[0]).Count;
        size = size == 1 ? values[0].Count : size;
        Parameter[] Components(int i) =>
            [.. evaluator.AsVector(values[i], size, arguments[i].Position, "the distribution").Select(entry => new Parameter(draft.Values.Finite(entry.Constant, steps, arguments[i].Position), arguments[i].Position))];

        if (spread == "covariance")
        {
            return Correlated(Components(0), new CovarianceFactor(draft, values[1], steps, arguments[1].Position, owner).Compute(size));
        }

        if (Array.FindIndex(values, value => !value.IsVector) is int matrix and >= 0)
        {
            throw new MistakeException(Code.SizeMismatch, arguments[matrix].Position, $"This is {values[matrix].Size}, but the argument is a scalar or a vector. A covariance is given as normal(m, covariance = S).");
        }

        Parameter[][] parameters = [.. Enumerable.Range(0, values.Length).Select(Components)];
        return Matrix.Build(size, 1, draft.Budget, call.Position, (i, _) => Component(Array.ConvertAll(parameters, all => all[i]), spread));
    }

    private static Scalar Sqrt(Scalar value) => Scalar.Apply(Operation.Sqrt, value);

    private Expansion Component(Parameter[] given, string? spread)
    {
        draft.Budget.Spend(16);
        Scalar first = given[0].Value, second = given[1].Value;
        switch (family)
        {
            case Family.Uniform:
                Scalar width = Width(given[0], given[1]);
                return Affine((first + second) / Scalar.Number(2), width / Scalar.Number(Math.Sqrt(12)), Scalar.Zero, Scalar.Zero);
            case Family.Beta:
                Scalar total = Shape(given[0]) + Shape(given[1]);
                (Scalar low, Scalar range) = given.Length == 2 ? (Scalar.Zero, Scalar.One) : (given[2].Value, Width(given[2], given[3]));
                return Affine(low + (range * first / total), range * Sqrt(first * second / (total + Scalar.One)) / total, first, second);
            case Family.Gamma:
                return Affine(Shape(given[0]) * Signed(given[1], "scale", strict: true), Sqrt(first) * second, first, Scalar.Zero);
            default:
                Scalar deviation = spread == "variance" ? Sqrt(Signed(given[1], "variance", strict: false)) : Signed(given[1], "deviation", strict: false);
                return Affine(first, deviation, Scalar.Zero, Scalar.Zero);
        }
    }

    private Expansion Affine(Scalar mean, Scalar deviation, Scalar shapeA, Scalar shapeB) =>
        new(mean, deviation.Is(0) ? [] : [new Term([NewSource(shapeA, shapeB)], deviation, call.Position)]);

    private Matrix Correlated(Parameter[] means, Scalar[][] factor)
    {
        int[] sources = [.. means.Select(_ => NewSource(Scalar.Zero, Scalar.Zero))];
        return Matrix.Build(means.Length, 1, draft.Budget, call.Position, (i, _) =>
            new Expansion(means[i].Value, [.. factor[i].Select((entry, j) => new Term([sources[j]], entry, call.Position)).Where(term => !term.Coefficient.Is(0))]));
    }

    private int NewSource(Scalar shapeA, Scalar shapeB) => draft.Sources.Add(new Source(family, shapeA, shapeB, evaluator.Scope.Once), call.Position);

    private Scalar Shape(Parameter shape) => shape.Value.UsesStep && evaluator.Scope is { Once: true, AtStart: false }
        ? throw new MistakeException(Code.NotDrawnOnce, shape.Position, "A source that is drawn once cannot change its shape with k. Use a fixed shape, or remove 'once'.")
        : Signed(shape, "shape", strict: true);

    private Scalar Signed(Parameter parameter, string noun, bool strict)
    {
        string sign = strict ? "be positive" : "not be negative";
        draft.Values.Require(parameter.Value, strict, steps, parameter.Position, $"the {noun} of {owner} must {sign}", step => new MistakeException(
            Code.BadDistribution, parameter.Position, $"The {noun} is {Wording.Number(draft.Values.At(parameter.Value, step))}{StepValues.When(parameter.Value, step)}, but it must {sign}. Give a positive value."));
        return parameter.Value;
    }

    private Scalar Width(Parameter low, Parameter high)
    {
        Scalar width = high.Value - low.Value;
        draft.Values.Require(width, strict: false, steps, low.Position, $"the lower end of {owner} must not exceed the upper", step => new MistakeException(
            Code.BadDistribution, low.Position, $"The lower end {Wording.Number(draft.Values.At(low.Value, step))} is above the upper end {Wording.Number(draft.Values.At(high.Value, step))}{StepValues.When(width, step)}. Swap them."));
        return width;
    }

    private sealed record Parameter(Scalar Value, Position Position);
}
