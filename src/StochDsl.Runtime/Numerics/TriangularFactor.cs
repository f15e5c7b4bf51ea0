namespace StochDsl.Runtime.Numerics;

/// <summary>
/// The R of a tall matrix's QR decomposition, updated a block of rows at a time by Householder reflections.
/// Its columns have the same lengths and angles as the matrix's, so every least-squares question can be put to them.
/// Reflections treat each column in proportion to its own size, which makes the result independent of units.
/// </summary>
internal sealed class TriangularFactor(int width)
{
    private const int Block = 128;

    private readonly double[][] columns = [.. Enumerable.Range(0, width).Select(_ => new double[width])];
    private readonly double[] block = new double[width * Block];
    private int waiting;

    /// <summary>Takes in the rows that still wait, and gives the columns of R.</summary>
    public double[][] Finish()
    {
        Absorb();
        return columns;
    }

    public void Add(ReadOnlySpan<double> row)
    {
        for (int j = 0; j < width; j++)
        {
            block[(j * Block) + waiting] = row[j];
        }

        if (++waiting == Block)
        {
            Absorb();
        }
    }

    private void Absorb()
    {
        for (int j = 0; j < width; j++)
        {
            var below = block.AsSpan(j * Block, waiting);
            double squares = Vectors.Dot(below, below), diagonal = columns[j][j];

            // What cancellation leaves of a dependent column can shrink until its reciprocal overflows.
            if (squares < 1e-290)
            {
                continue;
            }

            double length = -Math.CopySign(Math.Sqrt((diagonal * diagonal) + squares), diagonal), head = diagonal - length;
            for (int k = j + 1; k < width; k++)
            {
                var other = block.AsSpan(k * Block, waiting);
                double factor = ((head * columns[k][j]) + Vectors.Dot(below, other)) / (length * head);
                columns[k][j] += factor * head;
                Vectors.Add(factor, below, other);
            }

            columns[j][j] = length;
        }

        waiting = 0;
    }
}
