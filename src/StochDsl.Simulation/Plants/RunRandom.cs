namespace StochDsl.Simulation.Plants;

/// <summary>A run has a stream for each purpose, so that a random start or an excitation leaves its disturbances as they are.</summary>
internal enum Purpose { Start, Disturbances, Residuals, Excitation }

/// <summary>
/// The SplitMix64 generator, started from a hash of seed, run and purpose.
/// The generators of the framework and of MathNet take 32 bits of seed, with which the runs of a large campaign would repeat.
/// </summary>
internal sealed class RunRandom(long seed, long run, Purpose purpose) : Random
{
    private const ulong Stride = 0x9E3779B97F4A7C15;

    private ulong state = Mix(Mix(Mix((ulong)seed + Stride) + (ulong)run) + (ulong)purpose);

    public override int Next(int maxValue) => (int)(Sample() * maxValue);

    public override double NextDouble() => Sample();

    protected override double Sample() => (Mix(state += Stride) >> 11) * (1.0 / (1L << 53));

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
