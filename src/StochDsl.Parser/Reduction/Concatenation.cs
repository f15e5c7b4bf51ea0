using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>Builds a matrix from the entries or blocks between square brackets.</summary>
internal static class Concatenation
{
    public static Matrix Build(Evaluator evaluator, MatrixLiteral literal)
    {
        var entries = new List<Expansion>();
        int columns = 0;
        foreach (Expression[] row in literal.Rows)
        {
            Matrix[] blocks = Array.ConvertAll(row, evaluator.Evaluate);
            double width = 0;
            for (int i = 0; i < blocks.Length; i++)
            {
                width += blocks[i].Rows == blocks[0].Rows
                    ? blocks[i].Columns
                    : throw new MistakeException(Code.SizeMismatch, row[i].Position, $"A {blocks[i].Size} block cannot stand beside a {blocks[0].Size} one. Give them the same number of rows, or stack them with ';'.");
            }

            if (columns > 0 && width != columns)
            {
                throw new MistakeException(Code.SizeMismatch, row[0].Position.Through(row[^1].Position), $"This row has a length of {Wording.Number(width)}, but the first has {columns}. Make them equally long; note that [1 -2] has two entries and [1 - 2] one.");
            }

            Matrix.CheckSize((entries.Count / width) + blocks[0].Rows, width, literal.Position);
            columns = (int)width;
            for (int line = 0; line < blocks[0].Rows; line++)
            {
                foreach (Matrix block in blocks)
                {
                    for (int column = 0; column < block.Columns; column++)
                    {
                        entries.Add(block[line, column]);
                    }
                }
            }
        }

        return Matrix.Build(entries.Count / columns, columns, evaluator.Budget, literal.Position, (row, column) => entries[(row * columns) + column]);
    }
}
