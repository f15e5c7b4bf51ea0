using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>A step of Dormand and Prince's method of order 5, whose error is estimated by its companion of order 4.</summary>
internal sealed class ExplicitStep(Arena arena, RateEquations equations)
{
    /// <summary>The estimated error grows with this power of the step.</summary>
    public const double ErrorOrder = 5;

    private readonly Mat rates = arena.Matrix(6, equations.Length);

    public Vec Last => rates[5];

    /// <param name="first">The rates at the start.</param>
    /// <param name="error">Gets the estimate. The end is left in the equations' point, and its rates in <see cref="Last"/>.</param>
    [MethodImpl(Hot)]
    public void Take(Vec start, Vec first, double length, Vec error)
    {
        Vec at = equations.Point, k1 = first, k2 = rates[0], k3 = rates[1], k4 = rates[2], k5 = rates[3], k6 = rates[4], k7 = rates[5];
        nint count = equations.Length;
        Lanes h = All(length);
        for (nint i = 0; i < count; i += Width)
        {
            at.At(i) = MulAdd(h, k1.At(i) * (1.0 / 5), start.At(i));
        }

        equations.Evaluate(k2);
        for (nint i = 0; i < count; i += Width)
        {
            at.At(i) = MulAdd(h, Plus(k1.At(i) * (3.0 / 40), 9.0 / 40, k2.At(i)), start.At(i));
        }

        equations.Evaluate(k3);
        for (nint i = 0; i < count; i += Width)
        {
            Lanes sum = Plus(k1.At(i) * (44.0 / 45), -56.0 / 15, k2.At(i));
            at.At(i) = MulAdd(h, Plus(sum, 32.0 / 9, k3.At(i)), start.At(i));
        }

        equations.Evaluate(k4);
        for (nint i = 0; i < count; i += Width)
        {
            Lanes sum = Plus(k1.At(i) * (19372.0 / 6561), -25360.0 / 2187, k2.At(i));
            sum = Plus(sum, 64448.0 / 6561, k3.At(i));
            at.At(i) = MulAdd(h, Plus(sum, -212.0 / 729, k4.At(i)), start.At(i));
        }

        equations.Evaluate(k5);
        for (nint i = 0; i < count; i += Width)
        {
            Lanes sum = Plus(k1.At(i) * (9017.0 / 3168), -355.0 / 33, k2.At(i));
            sum = Plus(Plus(sum, 46732.0 / 5247, k3.At(i)), 49.0 / 176, k4.At(i));
            at.At(i) = MulAdd(h, Plus(sum, -5103.0 / 18656, k5.At(i)), start.At(i));
        }

        equations.Evaluate(k6);
        for (nint i = 0; i < count; i += Width)
        {
            Lanes sum = Plus(k1.At(i) * (35.0 / 384), 500.0 / 1113, k3.At(i));
            sum = Plus(Plus(sum, 125.0 / 192, k4.At(i)), -2187.0 / 6784, k5.At(i));
            at.At(i) = MulAdd(h, Plus(sum, 11.0 / 84, k6.At(i)), start.At(i));
        }

        equations.Evaluate(k7);
        for (nint i = 0; i < count; i += Width)
        {
            Lanes sum = Plus(k1.At(i) * (71.0 / 57600), -71.0 / 16695, k3.At(i));
            sum = Plus(Plus(sum, 71.0 / 1920, k4.At(i)), -17253.0 / 339200, k5.At(i));
            error.At(i) = h * Plus(Plus(sum, 22.0 / 525, k6.At(i)), -1.0 / 40, k7.At(i));
        }
    }

    [MethodImpl(Inline)]
    private static Lanes Plus(Lanes sum, double weight, Lanes rate) => MulAdd(All(weight), rate, sum);
}
