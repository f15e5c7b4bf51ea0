using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Reduction;

/// <summary>The operators on whole matrices.</summary>
internal static class MatrixArithmetic
{
    public static Matrix Sum(this Evaluator evaluator, Chain sum)
    {
        Expression[] operands = [.. sum.Children];
        Matrix[] values = evaluator.Align(evaluator.EvaluateEach(operands), i => operands[i].Position);
        Scalar minus = Scalar.Number(-1);
        return Matrix.Build(values[0].Rows, values[0].Columns, evaluator.Budget, sum.Position, (row, column) =>
        {
            var total = new ExpansionSum(evaluator.Budget);
            for (int i = 0; i < values.Length; i++)
            {
                total.Add(values[i][row, column], i > 0 && sum.Links[i - 1].Operator.Kind == TokenKind.Minus ? minus : Scalar.One);
            }

            return total.Total();
        });
    }

    public static Matrix Pairwise(this Evaluator evaluator, Matrix a, Matrix b, Position position, Func<Expansion, Expansion, Expansion> combine)
    {
        Matrix[] both = evaluator.Align([a, b], _ => position);
        return Matrix.Build(both[0].Rows, both[0].Columns, evaluator.Budget, position, (row, column) => combine(both[0][row, column], both[1][row, column]));
    }

    public static Matrix Multiply(this Evaluator evaluator, Matrix a, Matrix b, Position position)
    {
        if (a.IsScalar || b.IsScalar)
        {
            return (a.IsScalar ? b : a).Map(evaluator.Budget, entry => evaluator.Multiply(a.IsScalar ? a[0, 0] : entry, a.IsScalar ? entry : b[0, 0], position));
        }

        if (a.Columns != b.Rows)
        {
            string remedy = a.IsVector && a.Size == b.Size ? "Transpose one with ', or use .* to multiply entry by entry." : "The left needs as many columns as the right has rows.";
            throw new MistakeException(Code.SizeMismatch, position, $"A {a.Size} matrix cannot be multiplied by a {b.Size} one. {remedy}");
        }

        Matrix.CheckSize(a.Rows, b.Columns, position);
        evaluator.Budget.SpendFlops(2.0 * a.Count * b.Columns);
        return Matrix.Build(a.Rows, b.Columns, evaluator.Budget, position, (row, column) =>
        {
            var sum = new ExpansionSum(evaluator.Budget);
            for (int i = 0; i < a.Columns; i++)
            {
                sum.AddProduct(a[row, i], b[i, column], position);
            }

            return sum.Total();
        });
    }

    public static Matrix Divide(this Evaluator evaluator, Matrix a, Matrix b, Position position) => b.IsScalar
        ? a.Map(evaluator.Budget, entry => evaluator.Divide(entry, b[0, 0], position))
        : evaluator.Multiply(a, Inversion.Invert(b, evaluator.Budget, position), position);

    public static Matrix Power(this Evaluator evaluator, Matrix value, Matrix power, Position position)
    {
        if (value.IsScalar && power.IsScalar)
        {
            return Matrix.Of(evaluator.Power(value[0, 0], power[0, 0], position));
        }

        double exponent = power[0, 0].Constant.Value;
        if (value.Rows != value.Columns || !power.IsScalar || !power[0, 0].IsNumber || exponent % 1 != 0)
        {
            throw new MistakeException(Code.SizeMismatch, position, $"^ takes scalars, or a square matrix and a whole number, but this is {value.Size} to the power of {power.Size}. Use .^ for each entry, or z'*z for a sum of squares.");
        }

        Matrix square = exponent < 0 ? Inversion.Invert(value, evaluator.Budget, position) : value;
        Matrix result = Functions.Identity(evaluator, value.Rows, value.Rows, position);
        for (double rest = Math.Abs(exponent); rest >= 1; rest = Math.Floor(rest / 2))
        {
            result = rest % 2 == 1 ? evaluator.Multiply(result, square, position) : result;
            square = rest >= 2 ? evaluator.Multiply(square, square, position) : square;
        }

        return result;
    }
}
