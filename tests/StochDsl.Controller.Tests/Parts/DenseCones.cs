using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Solvers.Cones;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

/// <summary>A product of cones by the textbook's formulas. Its vectors are packed: the linear rows, then each cone with its head first.</summary>
internal sealed class DenseCones
{
    private readonly int linear;
    private readonly int[] sizes;

    public DenseCones(ConeProduct cones)
    {
        SecondOrderCone[] each = cones.Quadratic.Each[..cones.Quadratic.Count];
        (linear, sizes) = (cones.Linear.Count, [.. each.Select(cone => cone.Length + 1)]);
        Places = [.. Enumerable.Range(0, linear), .. each.SelectMany((cone, i) => Enumerable.Range(cone.Offset, cone.Length).Prepend(cones.Quadratic.FirstHead + i))];
    }

    /// <summary>Where each packed entry stands in the solver's vectors.</summary>
    public int[] Places { get; }

    /// <summary>The identity of the Jordan product.</summary>
    public Vector<double> Identity => Columns.DenseOfEnumerable(Blocks.SelectMany(block => Enumerable.Range(0, block.Size).Select(i => i == 0 ? 1.0 : 0)));

    /// <summary>A linear row is a cone of size 1.</summary>
    private IEnumerable<(int Start, int Size)> Blocks =>
        Enumerable.Range(0, linear).Select(i => (i, 1)).Concat(sizes.Select((size, i) => (linear + sizes[..i].Sum(), size)));

    /// <param name="exists">Which entries are more than padding.</param>
    public Vector<double> DrawInside(Random random, Func<int, bool>? exists = null)
    {
        Vector<double> point = random.Draw(Places.Length).MapIndexed((i, value) => exists?.Invoke(i) ?? true ? value : 0);
        foreach ((int start, int size) in Blocks)
        {
            point[start] = point.SubVector(start, size).L2Norm() + 0.1 + random.NextDouble();
        }

        return point;
    }

    public bool Contains(Vector<double> point) => Blocks.All(block => point[block.Start] > 0 && Det(point.SubVector(block.Start, block.Size)) > 0);

    /// <summary>The matrix of the Jordan product with a vector.</summary>
    public Matrix<double> Arrow(Vector<double> vector) =>
        ByBlock((start, size) => Matrices.Dense(size, size, (i, j) => i == j ? vector[start] : i * j == 0 ? vector[start + i + j] : 0));

    /// <summary>Nesterov and Todd's W, the symmetric matrix that keeps the cone and has W z = W⁻¹ s.</summary>
    public Matrix<double> Scaling(Vector<double> s, Vector<double> z) => ByBlock((start, size) =>
    {
        (Vector<double> a, Vector<double> b) = (s.SubVector(start, size), z.SubVector(start, size));
        Vector<double> w = (a / Math.Sqrt(Det(a))) + (J(size) * b / Math.Sqrt(Det(b)));
        w /= Math.Sqrt(Det(w));
        var square = (Math.Sqrt(Det(a) / Det(b)) * ((2 * w.OuterProduct(w)) - J(size))).Evd(Symmetricity.Symmetric);
        return square.EigenVectors * square.D.PointwiseSqrt() * square.EigenVectors.Transpose();
    });

    private static Matrix<double> J(int size) => Matrices.DenseDiagonal(size, size, i => i == 0 ? 1 : -1);

    private static double Det(Vector<double> vector) => vector * J(vector.Count) * vector;

    private Matrix<double> ByBlock(Func<int, int, Matrix<double>> block) => Blocks.Select(each => block(each.Start, each.Size)).Aggregate((all, next) => all.DiagonalStack(next));
}
