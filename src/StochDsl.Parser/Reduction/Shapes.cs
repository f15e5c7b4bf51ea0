using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>Brings values to one size: a scalar spreads, and a constant row stands for a column of signals.</summary>
internal static class Shapes
{
    public static Matrix[] Align(this Evaluator evaluator, Matrix[] values, Func<int, Position> position)
    {
        Matrix shape = Array.Find(values, value => !value.IsScalar && !value.IsKnown) ?? Array.Find(values, value => !value.IsScalar) ?? values[0];
        var aligned = new Matrix[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            Matrix value = values[i];
            aligned[i] = value switch
            {
                _ when value.Rows == shape.Rows && value.Columns == shape.Columns => value,
                { IsScalar: true } => evaluator.Spread(value, shape.Rows, shape.Columns, position(i)),
                { IsKnown: true, Rows: 1 } when !shape.IsKnown && shape.Columns == 1 && shape.Rows == value.Columns => Matrix.Column(value.Entries, evaluator.Budget),
                _ => throw Mismatch(value, shape, position(i)),
            };
        }

        return aligned;
    }

    /// <summary>The entries of a value that is given for a declared vector.</summary>
    /// <param name="what">What has that size: "w".</param>
    public static Expansion[] AsVector(this Evaluator evaluator, Matrix value, int size, Position position, string what)
    {
        if (value.IsScalar)
        {
            return evaluator.Spread(value, size, 1, position).Entries;
        }

        return value.IsVector && value.Count == size
            ? value.Entries
            : throw new MistakeException(Code.SizeMismatch, position, $"This is {value.Size}, but {what} is {size}x1. Give {Wording.Count(size, "value")}, or change the declared size.");
    }

    public static Matrix Spread(this Evaluator evaluator, Matrix scalar, int rows, int columns, Position position) =>
        Matrix.Build(rows, columns, evaluator.Budget, position, (row, column) => row + column == 0 ? scalar[0, 0] : evaluator.Draft.Sources.Redraw(scalar[0, 0], position));

    private static MistakeException Mismatch(Matrix value, Matrix shape, Position position)
    {
        string remedy = value.Rows == shape.Columns && value.Columns == shape.Rows ? "Transpose one with '." : "Make them the same size, or one a scalar.";
        return new MistakeException(Code.SizeMismatch, position, $"The sizes {shape.Size} and {value.Size} do not match. {remedy}");
    }
}
