using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>Reads the values that must be single, or known when compiling: sizes, counts, settings and ranges.</summary>
internal static class Numbers
{
    /// <param name="what">What the value is, in lower case: "the horizon".</param>
    public static Scalar Single(this Evaluator evaluator, Expression expression, string what, Allowed atMost)
    {
        Matrix value = evaluator.Within(what, atMost).Evaluate(expression);
        return value.IsScalar
            ? value[0, 0].Constant
            : throw new MistakeException(Code.SizeMismatch, expression.Position, $"This is {value.Size}, but {what} is 1x1. Give a single number.");
    }

    public static double Number(this Evaluator evaluator, Expression expression, string what) =>
        evaluator.Draft.Values.Finite(evaluator.Single(expression, what, Allowed.Constants), new Steps(0, 0), expression.Position).Value;

    public static int Whole(this Evaluator evaluator, Expression expression, string what, int least, int limit = int.MaxValue) =>
        Whole(evaluator.Number(expression, what), expression.Position, what, least, limit);

    public static int Whole(double value, Position position, string what, int least, int limit = int.MaxValue)
    {
        // 3/0.1 is meant to be 30, whichever way it rounds.
        double whole = Math.Round(value);
        if (!(Math.Abs(value - whole) <= 1e-12 * Math.Abs(value)) || whole < least)
        {
            throw new MistakeException(Code.BadNumber, position, $"This is {Wording.Number(value)}, but {what} must be a whole number of at least {least}. Change it.");
        }

        return whole <= limit
            ? (int)whole
            : throw new MistakeException(Code.PastLimit, position, $"This is {Wording.Number(value)}, but the limit for {what} is {limit}. Make it smaller.");
    }

    public static (double First, double Last) Ends(this Evaluator evaluator, Chain range) => range.Links.Length == 1
        ? (evaluator.Number(range.First, "the start of a range"), evaluator.Number(range.Links[0].Operands[0], "the end of a range"))
        : throw new MistakeException(Code.Syntax, range.Position, "A range has two ends and counts by one. For another step, scale it: 2*(0..5).");

    public static Matrix Range(this Evaluator evaluator, Chain range)
    {
        (double first, double last) = evaluator.Ends(range);
        if (last < first)
        {
            throw new MistakeException(Code.BadNumber, range.Position, $"The range {Wording.Number(first)}..{Wording.Number(last)} is empty. Put the smaller end first.");
        }

        double count = Math.Floor(last - first + 1e-10) + 1;
        Matrix.CheckSize(1, count, range.Position);
        return Matrix.Build(1, (int)count, evaluator.Budget, range.Position, (_, i) => Expansion.Of(first + i));
    }
}
