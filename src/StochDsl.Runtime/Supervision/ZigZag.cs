using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>The way of a signal from one turning point to the next.</summary>
internal readonly record struct HalfWave(double Height, double Steps);

/// <summary>Cuts a signal into half-waves, whatever its size and its period. A saved state has its fields in this order.</summary>
internal struct ZigZag
{
    /// <summary>A signal has turned once it has come back by this share of its way.</summary>
    private const double Retrace = 0.3;

    /// <summary>+1 while it rises, -1 while it falls, and 0 before the first value.</summary>
    private double direction;
    private double turn, extreme;

    /// <summary>Counted from the turn.</summary>
    private double steps, stepsToExtreme;

    /// <summary>The half-wave that this value ends, if any. One that has lasted too long ends with no height.</summary>
    /// <param name="noise">Coming back by less than this is no turn.</param>
    [MethodImpl(Inline)]
    public HalfWave? Follow(double value, double noise, int mostSteps)
    {
        if (direction == 0 || ++steps > mostSteps)
        {
            this = new ZigZag { direction = 1, turn = value, extreme = value };
            return default(HalfWave);
        }

        double back = direction * (extreme - value);
        double height = Math.Abs(extreme - turn);
        if (back < 0)
        {
            extreme = value;
            stepsToExtreme = steps;
        }

        if (back <= Max(noise, Retrace * height))
        {
            return null;
        }

        HalfWave ended = new(height, stepsToExtreme);
        double since = steps - stepsToExtreme;
        this = new ZigZag { direction = -direction, turn = extreme, extreme = value, steps = since, stepsToExtreme = since };
        return ended;
    }
}
