using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>The eigenvalues and eigenvectors of a small symmetric matrix, by Jacobi's rotations. It allocates nothing.</summary>
internal sealed class SymmetricEigen(int size)
{
    /// <summary>The rotations converge quadratically, in about five sweeps.</summary>
    private const int MostSweeps = 20;

    /// <summary>An entry below this share of its two diagonal entries' mean is not worth a rotation.</summary>
    private const double Negligible = 1e-12;

    private readonly Table<double> vectors = new(size, size);

    /// <summary>A row for each eigenvalue.</summary>
    public ReadOnlyTable<double> Vectors => vectors;

    /// <summary>Leaves the eigenvalues on the matrix's diagonal.</summary>
    [MethodImpl(Hot)]
    public void Diagonalise(Table<double> matrix)
    {
        Array.Clear(vectors.All);
        for (int i = 0; i < size; i++)
        {
            vectors[i, i] = 1;
        }

        bool hasRotated = true;
        for (int sweep = 0; hasRotated && sweep < MostSweeps; sweep++)
        {
            hasRotated = false;
            for (int a = 0; a < size; a++)
            {
                for (int b = a + 1; b < size; b++)
                {
                    if (Math.Abs(matrix[a, b]) > Negligible * Math.Sqrt(Math.Abs(matrix[a, a] * matrix[b, b])))
                    {
                        Annihilate(matrix, a, b);
                        hasRotated = true;
                    }
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Rotate(ref double first, ref double second, double cosine, double sine) =>
        (first, second) = ((cosine * first) - (sine * second), (sine * first) + (cosine * second));

    [MethodImpl(Inline)]
    private void Annihilate(Table<double> matrix, int a, int b)
    {
        double cotangent = (matrix[b, b] - matrix[a, a]) / (2 * matrix[a, b]);
        double tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt((cotangent * cotangent) + 1));
        double cosine = 1 / Math.Sqrt((tangent * tangent) + 1);
        double sine = tangent * cosine;
        for (int j = 0; j < size; j++)
        {
            Rotate(ref matrix[a, j], ref matrix[b, j], cosine, sine);
            Rotate(ref vectors[a, j], ref vectors[b, j], cosine, sine);
        }

        for (int i = 0; i < size; i++)
        {
            Rotate(ref matrix[i, a], ref matrix[i, b], cosine, sine);
        }

        matrix[a, b] = 0;
        matrix[b, a] = 0;
    }
}
