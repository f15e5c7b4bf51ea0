using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>
/// Tells an analyser that reports every so many steps from a sensor that has dropped out. A saved state has its fields in this order.
/// </summary>
internal struct Silence
{
    /// <summary>A reading may be this much later than the last ones were.</summary>
    private const double Lateness = 1.5;

    /// <summary>The steps without a reading: now, before the newest reading, and before the one before it.</summary>
    private double present, last, earlier;

    /// <summary>Whether it has no reading, and one was due.</summary>
    public readonly bool IsFault => present > 0 && (Min(last, earlier) == 0 || present > Lateness * Max(last, earlier));

    [MethodImpl(Inline)]
    public void Note(bool hasReading)
    {
        if (!hasReading)
        {
            present++;
            return;
        }

        earlier = last;
        last = present;
        present = 0;
    }
}
