using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>For each measured signal, by how much its newest reading differed from the forecast, and how much was to be expected.</summary>
internal sealed class Innovations(int measured)
{
    private readonly double[] errors = [.. Enumerable.Repeat(double.NaN, measured)];
    private readonly double[] stds = new double[measured];

    /// <summary>NaN where there was no reading or no forecast.</summary>
    public ReadOnlySpan<double> Errors => errors;

    /// <summary>Zero where the problem declares no randomness.</summary>
    public ReadOnlySpan<double> Stds => stds;

    public void Clear() => Array.Fill(errors, double.NaN);

    [MethodImpl(Inline)]
    public void Set(int place, double error, double std)
    {
        errors[place] = error;
        stds[place] = std;
    }
}
