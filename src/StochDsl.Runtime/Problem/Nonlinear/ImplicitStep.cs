using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>
/// A step of Hairer and Wanner's diagonally implicit method of order 4, which damps a mode however fast it is.
/// Each stage solves Y = B + hγ f(Y) by Newton's method, for the values and their sensitivities at once.
/// </summary>
internal sealed class ImplicitStep(Arena arena, RateEquations equations)
{
    /// <summary>The estimated error grows with this power of the step.</summary>
    public const double ErrorOrder = 4;

    private const int Stages = 5;
    private const double Gamma = 0.25;

    /// <summary>A stage is solved once a correction is below this share of the error that a step may have.</summary>
    private const double Solved = 0.03;

    /// <summary>Newton's method needs three corrections or so, and more only where it must be halved, as at the root of a level.</summary>
    private const int MostCorrections = 16;

    private const int MostDampings = 5;

    /// <summary>The weights of the earlier stages, a stage a row.</summary>
    private readonly double[][] weights =
    [
        [],
        [1.0 / 2],
        [17.0 / 50, -1.0 / 25],
        [371.0 / 1360, -137.0 / 2720, 15.0 / 544],
        [25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12],
    ];

    /// <summary>Those of the result less those of its companion of order 3.</summary>
    private readonly double[] errorWeights = [-3.0 / 16, -27.0 / 32, 25.0 / 32, 0, 1.0 / 4];

    private readonly Mat rates = arena.Matrix(Stages, equations.Length);
    private readonly Vec known = arena.Vector(equations.Length), correction = arena.Vector(equations.Length);
    private readonly Vec lastCorrection = arena.Vector(equations.Length);
    private readonly LuFactor factors = new(equations.Signals);

    /// <param name="left">The time from the start until the result is read.</param>
    /// <param name="allowed">The error that each signal may have.</param>
    /// <param name="error">Gets the estimate. The end is left in the equations' point.</param>
    /// <returns>Whether all stages were solved. If not, the end is only a rough one.</returns>
    [MethodImpl(Hot)]
    public bool Take(Vec start, double length, double left, ReadOnlySpan<double> allowed, Vec error)
    {
        int count = equations.Length;
        bool isSolved = true;
        Copy(equations.Point, start, count);
        for (int stage = 0; stage < Stages; stage++)
        {
            Copy(known, start, count);
            for (int earlier = 0; earlier < stage; earlier++)
            {
                AddScaled(known, known, length * weights[stage][earlier], rates[earlier], count);
            }

            isSolved &= Solve(Gamma * length, allowed);
            AddScaled(rates[stage], equations.Point, -1, known, count);
            Scale(rates[stage], 1 / (Gamma * length), rates[stage], count);
        }

        Clear(error, count);
        for (int stage = 0; stage < Stages; stage++)
        {
            AddScaled(error, error, length * errorWeights[stage], rates[stage], count);
        }

        // The companion does not damp fast modes, so its word on them is damped here, and again for the steps that will follow.
        for (int step = 0; step < Min(Math.Round(left / length), MostDampings); step++)
        {
            factors.Solve(error.AsSpan(count));
        }

        return isSolved;
    }

    /// <summary>
    /// Replaces the sensitivities at the end of the last step by those of one implicit Euler step. That is rough, but it stays bounded
    /// where the slopes jump from stage to stage.
    /// </summary>
    public void SteadySlopes(Vec start, double length)
    {
        Vec point = equations.Point;
        int count = equations.Length;
        for (int place = 0; place < count; place += equations.Stride)
        {
            Copy(point.From(place + 1), start.From(place + 1), equations.Stride - 1);
        }

        equations.Evaluate(correction);
        equations.WriteIterationMatrix(length, factors.Matrix);
        if (factors.Factor())
        {
            factors.Solve(correction.AsSpan(count));
            for (int place = 0; place < count; place += equations.Stride)
            {
                correction[place] = 0;
            }

            AddScaled(point, point, length, correction, count);
        }
    }

    [MethodImpl(Hot)]
    private bool Solve(double factor, ReadOnlySpan<double> allowed)
    {
        Vec point = equations.Point;
        int count = equations.Length;
        double before = double.PositiveInfinity;
        for (int round = 0; round < MostCorrections; round++)
        {
            equations.Evaluate(correction);
            equations.WriteIterationMatrix(factor, factors.Matrix);

            // A determinant that is not positive means that a growing mode has been stepped over.
            if (!factors.Factor())
            {
                return false;
            }

            AddScaled(correction, known, factor, correction, count);
            AddScaled(correction, correction, -1, point, count);
            factors.Solve(correction.AsSpan(count));
            double size = SizeOf(correction, allowed);
            if (size < before || round == 0)
            {
                AddScaled(point, point, 1, correction, count);
                Copy(lastCorrection, correction, count);
                before = size;
            }
            else
            {
                Scale(lastCorrection, 0.5, lastCorrection, count);
                AddScaled(point, point, -1, lastCorrection, count);
            }

            if (before <= Solved)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(Inline)]
    private double SizeOf(Vec change, ReadOnlySpan<double> allowed)
    {
        double size = 0;
        for (int i = 0; i < allowed.Length; i++)
        {
            int place = i * equations.Stride;
            double ofValue = FlowIntegrator.Tolerance * Math.Abs(equations.Point[place] + change[place]);
            size = change[place] == 0 ? size : Math.Max(size, Math.Abs(change[place]) / Max(allowed[i], ofValue));
        }

        return size;
    }
}
