using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Models;

internal static class Stability
{
    /// <summary>
    /// A model whose slowest pole is no larger counts as stable, since the fit of an integrator grows about this fast by chance.
    /// </summary>
    public const double LargestPole = 1.002;

    /// <summary>Each squaring halves the error of a radius. A large matrix stops at the coarser one, since each takes long.</summary>
    private const double Fine = 1e-10, Coarse = 1e-6;
    private const int MostSmall = 200;

    /// <summary>Products of smaller entries would be denormal numbers, on which arithmetic is very slow.</summary>
    private const double Vanished = 1e-150;

    /// <summary>The spectral radius by Gelfand's formula, which unlike an eigenvalue iteration cannot fail to converge.</summary>
    public static double Radius(Matrix<double> power)
    {
        double logarithm = 0;
        for (double weight = 1; weight > (power.RowCount > MostSmall ? Coarse : Fine); weight /= 2)
        {
            double norm = Vectors.Norm(power.ToColumnMajorArray());
            if (norm == 0)
            {
                return 0;
            }

            logarithm += weight * Math.Log(norm);
            power = power.Mapped((_, _, value) => Math.Abs(value) < Vanished * norm ? 0 : value / norm);
            power = power.Times(power);
        }

        return Math.Exp(logarithm);
    }
}
