namespace StochDsl.Runtime.Contracts;

/// <summary>The exact discretisation of der(x) = Ax + b over a time of 1. The parser compiles this file too, for a matrix of constants.</summary>
internal static class MatrixExponential
{
    /// <summary>The series is summed where the norm is below this, so that its terms beyond the last fall under rounding.</summary>
    private const double SmallNorm = 0.25;
    private const int Terms = 12;

    /// <summary>Of the table that <see cref="Find"/> works in.</summary>
    public static int LengthFor(int size) => 4 * size * size;

    /// <summary>
    /// The table begins with A, row by row. Then come exp(A), the integral of exp(At) from 0 to 1, and room to work in.
    /// Doubling runs on exp(A) - I, so the slow modes of a stiff matrix keep their digits.
    /// </summary>
    public static void Find(double[] table, int size)
    {
        int count = size * size, growth = count, integral = 2 * count, spare = 3 * count, doublings = 0;
        double norm = 0, time = 1;
        for (int i = 0; i < count; i++)
        {
            norm += Math.Abs(table[i]);
        }

        for (; norm * time > SmallNorm && time > 0; doublings++)
        {
            time /= 2;
        }

        // G = t (I + At/2 (I + At/3 (...))) and E = A G.
        Array.Clear(table, integral, count);
        for (int term = Terms; term >= 1; term--)
        {
            Multiply(table, size, spare, 0, integral);
            for (int i = 0; i < count; i++)
            {
                table[integral + i] = (table[spare + i] + (i % (size + 1) == 0 ? 1 : 0)) * time / term;
            }
        }

        Multiply(table, size, growth, 0, integral);
        for (; doublings > 0; doublings--)
        {
            Double(table, size, integral);
            Double(table, size, growth);
        }

        for (int i = 0; i < size; i++)
        {
            table[growth + (i * (size + 1))] += 1;
        }
    }

    /// <summary>X becomes 2X + EX.</summary>
    private static void Double(double[] table, int size, int target)
    {
        int count = size * size;
        Multiply(table, size, 3 * count, count, target);
        for (int i = 0; i < count; i++)
        {
            table[target + i] = (2 * table[target + i]) + table[(3 * count) + i];
        }
    }

    private static void Multiply(double[] table, int size, int result, int left, int right)
    {
        Array.Clear(table, result, size * size);
        for (int i = 0; i < size; i++)
        {
            for (int m = 0; m < size; m++)
            {
                double factor = table[left + (i * size) + m];
                for (int j = 0; j < size && factor != 0; j++)
                {
                    table[result + (i * size) + j] += factor * table[right + (m * size) + j];
                }
            }
        }
    }
}
