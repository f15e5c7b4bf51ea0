using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the prior of an unknown. Its values follow those of the params, so it can stand wherever one may.</summary>
internal static class Unknowns
{
    /// <summary>Each costs a run of the filter in every step of the fit.</summary>
    private const int Most = 100;

    public static Matrix Define(Draft draft, Symbol symbol)
    {
        if (symbol.Statement.Value is not Call call || Distributions.FamilyOf(call.Name.Text) is not Family family)
        {
            throw new MistakeException(Code.BadPrior, symbol.Statement.Value.Position,
                $"An unknown needs a prior. Write it as in 'unknown {symbol.Name} ~ uniform(0.1, 10)', " +
                "or declare a number that is known with const.");
        }

        (Expression[] arguments, string? spread) = DistributionArguments.Sort(call, family);
        if (spread == "covariance")
        {
            throw new MistakeException(Code.BadPrior, arguments[1].Position,
                "The priors of unknowns are independent. Give a deviation for each.");
        }

        Evaluator evaluator = new(draft, new Scope("the prior of an unknown"));
        Matrix[] values = [.. evaluator.EvaluateEach(arguments).Select(value => Declarations.Fit(evaluator, symbol, value))];
        Matrix shape = Array.Find(values, value => !value.IsScalar) ?? values[0];
        if (Array.Find(values, value => !value.IsScalar && value.Size != shape.Size) is Matrix other)
        {
            throw new MistakeException(Code.SizeMismatch, call.Position,
                $"The arguments are {shape.Size} and {other.Size}. Give them one size.");
        }

        if (draft.Unknowns.Count + shape.Count > Most)
        {
            throw new MistakeException(Code.PastLimit, symbol.Position,
                $"With '{symbol.Name}', there are more than {Most} unknowns. Make some consts.");
        }

        return Matrix.Build(shape.Rows, shape.Columns, draft.Budget, symbol.Position, (row, column) =>
        {
            string index = shape.IsVector ? Wording.Number(row + column + 1) : $"{Wording.Number(row + 1)},{Wording.Number(column + 1)}";
            double[] numbers = Array.ConvertAll(values, value => (value.IsScalar ? value[0, 0] : value[row, column]).Constant.Value);
            numbers[1] = spread == "variance" ? Math.Sqrt(numbers[1]) : numbers[1];
            Unknown unknown =
                Describe(symbol.Size.Length == 0 && shape.IsScalar ? symbol.Name : $"{symbol.Name}[{index}]", family, numbers);
            Require(unknown, numbers, family, call.Position);
            draft.Unknowns.Add(unknown);
            draft.ParamValues.Add(unknown.Centre);
            return Expansion.Of(Scalar.Param(draft.ParamValues.Count - 1, stride: 0));
        });
    }

    private static Unknown Describe(string name, Family family, double[] numbers)
    {
        double a = numbers[0], b = numbers[1];
        switch (family)
        {
            case Family.Uniform:
                return new Unknown(name, a, b, (a + b) / 2, (b - a) / Math.Sqrt(12), IsFlat: true);
            case Family.Gamma:
                return new Unknown(name, 0, double.PositiveInfinity, a * b, Math.Sqrt(a) * b, IsFlat: false);
            case Family.Beta:
                (double low, double high) = numbers.Length > 2 ? (numbers[2], numbers[3]) : (0, 1);
                double std = Math.Sqrt(a * b / (a + b + 1)) / (a + b);
                return new Unknown(name, low, high, low + ((high - low) * a / (a + b)), (high - low) * std, IsFlat: false);
            default:
                return new Unknown(name, double.NegativeInfinity, double.PositiveInfinity, a, b, IsFlat: false);
        }
    }

    private static void Require(Unknown unknown, double[] numbers, Family family, Position position)
    {
        string? fault = Array.Exists(numbers, double.IsInfinity)
            || double.IsInfinity(unknown.Std) ? "is not finite. Give the widest range that can be"
            : family is Family.Beta or Family.Gamma
                && !(numbers[0] > 0 && numbers[1] > 0) ? "has an argument that is not positive. Raise it"
            : unknown.Low > unknown.High ? "has its lower end above its upper one. Swap them"
            : !(unknown.Std > 0) ? "leaves nothing open. Give it a positive width, or declare it with const"
            : null;
        if (fault is not null)
        {
            throw new MistakeException(Code.BadPrior, position, $"The prior of {unknown.Name} {fault}.");
        }
    }
}
