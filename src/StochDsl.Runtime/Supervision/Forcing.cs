using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>
/// Knows the periods with which the known signals and the params go up and down. A loop that follows one does not swing by itself.
/// </summary>
internal sealed class Forcing
{
    /// <summary>Two periods within this ratio are taken for one, since weather and schedules keep theirs only roughly.</summary>
    private const double SamePeriod = 1.4;

    /// <summary>A param with more components is a matrix or a table, of which the first few show when it changes.</summary>
    private const int MostComponents = 8;

    private readonly int[] knownPlaces, paramPlaces;
    private readonly Rhythm[] rhythms;
    private readonly int longestHalfWave;

    public Forcing(Layout layout, int longestHalfWave)
    {
        this.longestHalfWave = longestHalfWave;
        knownPlaces = [.. layout.ShortPlaces.Except(layout.PredictedPlaces)];
        paramPlaces = [.. layout.Structure.Params.SelectMany(param =>
            Enumerable.Range(param.Offset, Math.Min(param.Size, MostComponents)))];
        rhythms = new Rhythm[knownPlaces.Length + paramPlaces.Length];
    }

    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> readings, ReadOnlySpan<double> paramValues)
    {
        for (int i = 0; i < rhythms.Length; i++)
        {
            double value = i < knownPlaces.Length ? readings[knownPlaces[i]] : paramValues[paramPlaces[i - knownPlaces.Length]];
            ref Rhythm rhythm = ref rhythms[i];
            if (double.IsFinite(value) && rhythm.Path.Follow(value, noise: 0, 2 * longestHalfWave) is HalfWave wave)
            {
                rhythm.EarlierPeriod = wave.Height > 0 ? rhythm.Period : 0;
                rhythm.Period = wave.Steps + rhythm.LastSteps;
                rhythm.LastSteps = wave.Steps;
            }
        }
    }

    /// <summary>Whether any of them has lately had about this period.</summary>
    public bool Has(double period)
    {
        foreach (ref readonly Rhythm rhythm in rhythms.AsSpan())
        {
            if (rhythm.LastSteps > 0 && (AreAlike(rhythm.Period, period) || AreAlike(rhythm.EarlierPeriod, period)))
            {
                return true;
            }
        }

        return false;
    }

    public static bool AreAlike(double first, double second) => first < SamePeriod * second && second < SamePeriod * first;

    public void Reset() => Array.Clear(rhythms);

    public void Save(SavedValues saved) => saved.AddRecords<Rhythm>("watch.forcing", rhythms);

    public void Restore(SavedValues saved) => saved.CopyIfPresent("watch.forcing", rhythms.AsSpan());

    private struct Rhythm
    {
        public ZigZag Path;
        public double LastSteps, Period, EarlierPeriod;
    }
}
