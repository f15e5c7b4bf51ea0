using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Sums over the fitted rows but for a range, which is predicted and does not count.</summary>
internal static class LeftOutRows
{
    public static double SquaresOutside(this double[] errors, Range leftOut) =>
        Vectors.Dot(errors.AsSpan(..leftOut.Start), errors) + Vectors.Dot(errors.AsSpan(leftOut.End..), errors.AsSpan(leftOut.End..));

    public static double[] ProductsOutside(this double[][] columns, double[] errors, Range leftOut)
    {
        double[] products = new double[columns.Length];
        Vectors.AddDots(errors.AsSpan(..leftOut.Start), columns, 0, products);
        Vectors.AddDots(errors.AsSpan(leftOut.End..), columns, leftOut.End.Value, products);
        return products;
    }
}
