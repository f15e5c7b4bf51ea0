using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary><c>expm</c> and <c>tf</c>.</summary>
internal static class ContinuousFunctions
{
    public static Matrix Exponential(Evaluator evaluator, Call call)
    {
        Matrix value = evaluator.Within("expm", Allowed.Varying).Evaluate(Functions.Arguments(call, 1, 1, "(A)")[0]);
        if (value.Rows != value.Columns)
        {
            throw new MistakeException(Code.SizeMismatch, call.Position, $"This is {value.Size}, but expm takes a square matrix. For each entry on its own, use exp.");
        }

        Scalar[] entries = Matrix.Exponential([.. value.Entries.Select(entry => entry.Constant)], evaluator.Budget);
        return Array.TrueForAll(entries, entry => Math.Abs(entry.Value) <= double.MaxValue)
            ? Matrix.Build(value.Rows, value.Rows, evaluator.Budget, call.Position, (row, column) => Expansion.Of(entries[(row * value.Rows) + column]))
            : throw new MistakeException(Code.NotFinite, call.Position, "This exponential is not a finite number. Check the signs of the matrix, and the time that it is multiplied by.");
    }

    public static Matrix Transfer(Evaluator evaluator, Call call)
    {
        if (!evaluator.Scope.Allows(Allowed.Transfers))
        {
            throw new MistakeException(Code.Misplaced, call.Position, $"A transfer function cannot stand in {evaluator.Scope.Place}. Define an output by it in the model, and use that.");
        }

        if (call.Arguments is not ([{ Label: null }, { Label: null }] or [{ Label: null }, { Label: null }, { Label: null or { Text: "delay" } }]))
        {
            throw new MistakeException(Code.BadArguments, call.Position, "These arguments do not fit 'tf'. Write tf(numerator, denominator), or with a delay, as in tf(12.8, [16.7, 1], delay = 2.5).");
        }

        double delay = call.Arguments.Length == 3 ? evaluator.Number(call.Arguments[2].Value, "a delay") : 0;
        if (delay < 0)
        {
            throw new MistakeException(Code.BadNumber, call.Arguments[2].Value.Position, $"The delay is {Wording.Number(delay)}, but it cannot be negative. For exp(-2s), write delay = 2.");
        }

        Scalar[] numerator = Coefficients(evaluator, call.Arguments[0].Value), denominator = Coefficients(evaluator, call.Arguments[1].Value);
        return Matrix.Of(denominator.Length == 0 ? throw new MistakeException(Code.DivisionByZero, call.Arguments[1].Value.Position, "This denominator is zero. For a pure gain, write 1.")
            : numerator.Length == 0 ? Expansion.Zero
            : evaluator.Draft.Nodes.Add(new Transfer(numerator, denominator, delay, call.Position)));
    }

    private static Scalar[] Coefficients(Evaluator evaluator, Expression written)
    {
        Matrix value = evaluator.Within("the coefficients of a transfer function", Allowed.Varying).Evaluate(written);
        return value.IsVector
            ? [.. value.Entries.Select(entry => entry.Constant).SkipWhile(entry => entry.Is(0))]
            : throw new MistakeException(Code.SizeMismatch, written.Position, $"This is {value.Size}, but tf takes a vector of coefficients, the highest power of s first. For several signals, write a matrix of tf(...).");
    }
}
