using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>What is declared of one disturbance component. <c>Std</c> is NaN where the recording is to supply it.</summary>
internal readonly record struct DisturbanceLaw(double Mean, double Std, Family Family, double ShapeA, double ShapeB)
{
    /// <summary>The least and greatest value, in deviations from the mean; infinite where there is none.</summary>
    public (double Low, double High) Support => Family switch
    {
        Family.Uniform => (-Math.Sqrt(3), Math.Sqrt(3)),
        Family.Beta => (-Math.Sqrt(ShapeA / ShapeB * (ShapeA + ShapeB + 1)), Math.Sqrt(ShapeB / ShapeA * (ShapeA + ShapeB + 1))),
        Family.Gamma => (-Math.Sqrt(ShapeA), double.PositiveInfinity),
        _ => (double.NegativeInfinity, double.PositiveInfinity),
    };
}
