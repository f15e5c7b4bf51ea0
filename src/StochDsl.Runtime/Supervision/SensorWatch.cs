using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings.Lookup;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Stands before the estimator, and makes a gap of each reading that is a declared code or comes from a stuck sensor.</summary>
internal sealed class SensorWatch(Layout layout)
{
    private readonly IReadOnlyList<double> codes = layout.Structure.Recorded?.Missing ?? [];
    private readonly Repeats[] repeats = new Repeats[layout.Measured.Length];
    private readonly Silence[] silences = new Silence[layout.Measured.Length];
    private readonly bool[] isPredicted = [.. layout.Measured.Select((_, place) => layout.PredictedPlaces.Contains(place))];
    private readonly double[] readings = new double[layout.Measured.Length], screened = new double[layout.Measured.Length];

    /// <summary>The last deviation of each signal's forecast errors.</summary>
    private readonly double[] stds = new double[layout.Measured.Length];

    /// <summary>The newest measurement in full, with NaN for what it lacks.</summary>
    public ReadOnlySpan<double> Readings => readings;

    /// <summary>Whether it lacks a reading that was due.</summary>
    public bool HasFault { get; private set; }

    public bool IsStuck(int place) => repeats[place].IsStuck;

    public bool IsAtFault(int place) => silences[place].IsFault || IsStuck(place);

    [MethodImpl(Inline)]
    public bool IsCode(double value) => codes.Count > 0 && MissingCodes.IsAmong(value, codes);

    /// <summary>The measurement as the estimator should see it, until the next call.</summary>
    /// <param name="measured">All measured signals, or the outputs alone.</param>
    [MethodImpl(Hot)]
    public ReadOnlySpan<double> Screen(ReadOnlySpan<double> measured)
    {
        bool isFull = measured.Length == readings.Length;
        if (!isFull)
        {
            Array.Fill(readings, double.NaN);
        }

        HasFault = false;
        for (int i = 0; i < measured.Length; i++)
        {
            int place = isFull ? i : layout.ShortPlaces[i];
            screened[i] = readings[place] = Screen(place, measured[i]);
        }

        return screened.AsSpan(0, measured.Length);
    }

    [MethodImpl(Inline)]
    public void NoteErrors(Innovations innovations, bool inputsMoved)
    {
        foreach (int place in layout.PredictedPlaces)
        {
            if (!double.IsNaN(innovations.Errors[place]))
            {
                repeats[place].NoteError(innovations.Errors[place], inputsMoved);
                stds[place] = innovations.Stds[place];
            }
        }
    }

    public void Reset()
    {
        Array.Clear(repeats);
        Array.Clear(silences);
        Array.Clear(stds);
    }

    public void Save(SavedValues saved)
    {
        saved.AddRecords<Repeats>("watch.repeats", repeats);
        saved.AddRecords<Silence>("watch.intervals", silences);
        saved.Add("watch.stds", stds);
    }

    public void Restore(SavedValues saved)
    {
        saved.CopyIfPresent("watch.repeats", repeats.AsSpan());
        saved.CopyIfPresent("watch.intervals", silences.AsSpan());
        saved.CopyIfPresent("watch.stds", stds.AsSpan());
    }

    /// <summary>A known signal may well stay as it is, so only a predicted one can be stuck.</summary>
    [MethodImpl(Inline)]
    private double Screen(int place, double value)
    {
        bool hasReading = Magnitude.IsUsable(value) && !IsCode(value);
        silences[place].Note(hasReading);
        if (!hasReading)
        {
            HasFault |= silences[place].IsFault;
            return double.NaN;
        }

        if (isPredicted[place])
        {
            repeats[place].Read(value, stds[place]);
        }

        HasFault |= repeats[place].IsStuck;
        return repeats[place].IsStuck ? double.NaN : value;
    }
}
