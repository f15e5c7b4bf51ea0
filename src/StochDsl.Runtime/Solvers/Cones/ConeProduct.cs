using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Cones;

/// <summary>
/// The product of an orthant and second-order cones. A vector in it holds the linear rows, then the cones' heads,
/// then their tails, each part padded with zeros to whole lanes.
/// </summary>
internal sealed class ConeProduct(Arena arena, int mostLinear, int mostCones, int mostLength)
{
    public Orthant Linear { get; } = new(arena, mostLinear);

    public SecondOrderCones Quadratic { get; } = new(arena, mostCones, mostLength);

    public int Capacity => mostLength;

    public int Length { get; private set; }

    /// <summary>The number of complementary pairs.</summary>
    public int Degree => Linear.Degree + Quadratic.Count;

    /// <summary>The caller then states each row's price and each cone's tail.</summary>
    public void Resize(int linear, int cones, int length)
    {
        Linear.Resize(linear);
        Quadratic.Resize(cones, Pad(linear), length);
        Length = length;
    }

    /// <summary>Moves s inside, at least <paramref name="depth"/> deep, and sets z so that every pair has the product mu.</summary>
    public void Centre(Vec s, Vec z, double depth, double mu)
    {
        Linear.Centre(s, z, depth, mu);
        Quadratic.Centre(s, z, depth, mu);
    }

    /// <summary>Finds the Nesterov–Todd scaling and the shift c of the predictor. Returns the gap, or NaN for a point outside.</summary>
    [MethodImpl(Inline)]
    public double FindScaling(Vec s, Vec z, Vec c)
    {
        Scale(c, -1, z, Length);
        return Linear.FindScaling(s, z, c) + Quadratic.FindScaling(s, z);
    }

    /// <summary>result = c + sign W⁻² v</summary>
    [MethodImpl(Inline)]
    public void Weigh(Vec result, Vec c, double sign, Vec v)
    {
        Linear.Weigh(result, c, sign, v);
        Quadratic.Weigh(result, c, sign, v);
    }

    /// <summary>The reciprocal of the longest step that stays inside, along a direction that <see cref="Orthant.SplitElasticSteps"/> has completed.</summary>
    [MethodImpl(Inline)]
    public double InverseStep(Vec s, Vec z, Vec ds, Vec dz) =>
        Max(Linear.InverseStep(s, z, ds, dz), Quadratic.InverseStep(s, z, ds, dz));

    [MethodImpl(Inline)]
    public double PairError(Vec s, Vec z, in Tolerances tolerances) => Max(Linear.PairError(s, z, tolerances), Quadratic.PairError(s, z, tolerances));

    /// <summary>The gap without the pairs that have come down to their floors.</summary>
    [MethodImpl(Inline)]
    public double OpenGap(Vec s, Vec z, double floor) => Linear.OpenGap(s, z, floor) + Quadratic.OpenGap(s, z, floor);

    /// <summary>
    /// Turns the predictor's shift into the corrector's, which aims at products of <paramref name="target"/>, but takes no slack down below
    /// <paramref name="floor"/>. So pairs with large multipliers come to rest with all their digits, while small ones go on.
    /// </summary>
    [MethodImpl(Inline)]
    public void Correct(Vec s, Vec z, Vec ds, Vec dz, double target, double floor, Vec c)
    {
        Linear.Correct(s, z, ds, dz, target, floor, c);
        Quadratic.Correct(s, z, ds, dz, target, floor, c);
    }
}
