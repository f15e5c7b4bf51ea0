using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

[Trait("Category", "Portable")]
public class KernelTests
{
    private readonly Arena arena = new();
    private readonly Random random = new(1);

    [Theory]
    [InlineData(1, true)]
    [InlineData(7, true)]
    [InlineData(30, true)]
    [InlineData(9, false)]
    public void TheFactorsGiveTheInverseOfEveryLeadingBlock(int size, bool definite)
    {
        Matrix<double> matrix = definite ? random.DrawDefinite(size) : random.DrawDefinite(4).DiagonalStack(-random.DrawDefinite(size - 4)) + 0.01;
        DenseLdl factors = new(arena, 32);
        factors.Resize(size);
        factors.Matrix.Write(matrix.UpperTriangle());
        factors.Factor(definite);

        for (int n = 1; n <= size; n++)
        {
            Matrix<double> m = factors.M.Read(n, n);
            AssertClose(matrix.SubMatrix(0, n, 0, n).Inverse(), m.Transpose() * Matrices.DenseOfDiagonalVector(factors.D.Read(n)) * m);
        }

        Vector<double> right = random.Draw(size);
        Vec x = arena.Vector(32).Write(right), between = arena.Vector(32);
        factors.Forward(between, x);
        factors.Backward(x, between);
        AssertClose(matrix.Solve(right), x.Read(size));
    }

    [Theory]
    [InlineData(0, 7, 0, 20)]
    [InlineData(2, 6, 4, 16)]
    [InlineData(3, 3, 8, 12)]
    public void AProductWithAVectorTouchesItsBlockAlone(int firstRow, int endRow, int firstColumn, int endColumn)
    {
        (Matrix<double> m, Vector<double> w, Vector<double> start) = (random.Draw(7, 20), random.Draw(7), random.Draw(20));
        Vec result = arena.Vector(20).Write(start);

        MatVec.MultiplyTransposed(result, result, arena.Matrix(7, 20).Write(m), arena.Vector(7).Write(w), firstRow, endRow, firstColumn, endColumn);

        AssertClose(start + (w * m.MapIndexed((i, j, value) => i >= firstRow && i < endRow && j >= firstColumn && j < endColumn ? value : 0)), result.Read(20));
    }

    [Fact]
    public void TilesMultiplyOverTheirOwnInnerRanges()
    {
        (Matrix<double> a, Matrix<double> b, Matrix<double> start) = (random.Draw(8, 6), random.Draw(6, 140), random.Draw(8, 140));
        TiledProduct product = new(8, 140);
        product.AddRows(0, 0, 140, 0, 6);
        product.AddRows(4, 0, 140, 2, 5);
        Matrix<double> expected = a.MapIndexed((i, k, value) => i < 4 || k is >= 2 and < 5 ? value : 0) * b;
        Mat right = arena.Matrix(6, 140).Write(b), c = arena.Matrix(8, 140).Write(start);

        product.Multiply(c, c, arena.Matrix(8, 6).Write(a), right);
        AssertClose(start + expected, c.Read(8, 140));
        product.MultiplyTransposed(c, default, arena.Matrix(6, 8).Write(a.Transpose()), right);
        AssertClose(expected, c.Read(8, 140));
    }

#if DEBUG
    [Fact]
    public void ViewsAndKernelsRefuseWhatLiesOutside()
    {
        (Vec vector, Mat matrix) = (arena.Vector(6), arena.Matrix(4, 4));
        TiledProduct tooDeep = new(4, 4);
        tooDeep.AddRows(0, 0, 4, 0, 5);
        Action[] faults =
        [
            () => vector[6] = 0, () => vector[-1] = 0, () => vector.At(3) = default, () => vector.From(2)[4] = 0, () => vector.Slice(1, 2)[2] = 0,
            () => vector.AsSpan(7), () => vector.AsMatrix(2, 4), () => Simd.Dot(vector, vector, 5), () => matrix[0, 4] = 0, () => matrix[4, 0] = 0,
            () => MatVec.MultiplyTransposed(vector, default, matrix, vector, 5), () => tooDeep.Multiply(matrix, default, matrix, matrix),
        ];

        Assert.All(faults, fault => Assert.Throws<ArgumentOutOfRangeException>(fault));
    }
#endif
}
