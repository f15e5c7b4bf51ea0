using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>A regular swing of one signal's forecast errors that dies out slowly or not at all.</summary>
/// <param name="Place">Of the signal in a measurement.</param>
/// <param name="Size">The mean size of the errors.</param>
/// <param name="InputTravel">How far the input that swings most has gone, as a share of its range.</param>
/// <param name="Growth">The height of the newest half-wave over that of the one before.</param>
internal readonly record struct Swing(int Place, double Period, double Size, double InputTravel, double Growth)
{
    /// <summary>Over all its half-waves, where <see cref="Period"/> is that of the last two.</summary>
    public double MeanPeriod { get; init; }
}

/// <summary>
/// Looks for swings in the running sum of each signal's forecast errors. A loop that does what its model says has none there,
/// whatever its setpoints do, and summing brings a slow one out of the noise.
/// </summary>
internal sealed class SwingWatch
{
    /// <summary>The sum forgets by this share a step, so that an offset does not hide a swing.</summary>
    private const double Leak = 0.01;

    /// <summary>
    /// In deviations of one error: a turn comes back by the first, and a half-wave of n steps is higher than the second times √n.
    /// </summary>
    private const double Noise = 3, Significance = 3;

    /// <summary>
    /// Half-waves are regular while their lengths stay within this ratio, give or take a step, and their heights within this one.
    /// </summary>
    private const double LengthRatio = 1.8, HeightRatio = 3;

    /// <summary>
    /// A sensor may have become noisier than its model says, which the changes from one error to the next show. A fast swing shows
    /// there too, so a half-wave that repeats the last one within this ratio is judged by the model's noise alone.
    /// </summary>
    private const double RoughnessSmoothing = 0.1, CopyRatio = 1.5;

    /// <summary>It takes so many regular half-waves, and so many steps of them, since noise often makes a few short ones.</summary>
    private const int FewestWaves = 3, FewestSteps = 24;

    /// <summary>
    /// Errors that are large but random make regular half-waves by chance. So each train that has broken off asks for one more, beyond
    /// the free ones and up to the most. That is forgiven by a share each step.
    /// </summary>
    private const double FreeStarts = 1.5, MostWaves = 16, Forgiving = 0.002;

    /// <summary>Shrinking to this share with each half-wave is the quarter decay that classical tuning rules still accept.</summary>
    private const double Decay = 0.5;

    /// <summary>Inputs that travel less than this share of their range cause no swing worth calming.</summary>
    private const double LeastTravel = 0.02;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Train[] trains;

    /// <summary>For each signal, each input's extremes since the signal's last turn.</summary>
    private readonly Table<SignalRange> inputRanges;

    public SwingWatch(Instance instance)
    {
        this.instance = instance;
        layout = instance.Layout;
        trains = new Train[layout.PredictedPlaces.Length];
        inputRanges = new Table<SignalRange>(trains.Length, layout.Actuators);
    }

    /// <summary>A dead time of a whole horizon makes half-waves of about two.</summary>
    public int LongestHalfWave => (2 * layout.Horizon) + FewestSteps;

    /// <returns>A swing that has just made another half-wave, if any.</returns>
    [MethodImpl(Hot)]
    public Swing? Observe(Innovations innovations, ReadOnlySpan<double> applied)
    {
        Swing? found = null;
        for (int j = 0; j < trains.Length; j++)
        {
            int place = layout.PredictedPlaces[j];
            ref Train train = ref trains[j];
            train.Sum -= Leak * train.Sum;
            train.FalseStarts -= Forgiving * train.FalseStarts;
            if (!double.IsNaN(innovations.Errors[place]))
            {
                double change = innovations.Errors[place] - train.LastError;
                train.Roughness += RoughnessSmoothing * ((change * change / 2) - train.Roughness);
                train.LastError = innovations.Errors[place];
                train.Sum += innovations.Errors[place];
                train.Std = innovations.Stds[place];
            }

            Span<SignalRange> ranges = inputRanges[j];
            for (int i = 0; i < ranges.Length; i++)
            {
                ranges[i] = ranges[i].With(applied[i]);
            }

            if (train.Path.Follow(train.Sum, Noise * train.Std, LongestHalfWave) is HalfWave wave)
            {
                found = Add(ref train, wave, place, TakeTravel(ranges, applied)) ?? found;
            }
        }

        return found;
    }

    public void Reset() => Array.Clear(trains);

    public void Save(SavedValues saved)
    {
        saved.AddRecords<Train>("watch.swings", trains);
        saved.AddRecords<SignalRange>("watch.inputRanges", inputRanges.All);
    }

    public void Restore(SavedValues saved)
    {
        saved.CopyIfPresent("watch.swings", trains.AsSpan());
        saved.CopyIfPresent("watch.inputRanges", inputRanges.All.AsSpan());
    }

    /// <param name="isSecond">The first half-wave is as short as the kick that began the swing.</param>
    private static bool IsRegular(HalfWave wave, HalfWave before, bool isSecond) =>
        before.Steps <= (LengthRatio * wave.Steps) + 1
        && (isSecond || wave.Steps <= (LengthRatio * before.Steps) + 1)
        && Max(wave.Height, before.Height) <= HeightRatio * Min(wave.Height, before.Height);

    private static bool IsCopy(HalfWave wave, HalfWave before) =>
        Math.Abs(wave.Steps - before.Steps) <= 1 && Max(wave.Height, before.Height) <= CopyRatio * Min(wave.Height, before.Height);

    private static Swing? Add(ref Train train, HalfWave wave, int place, double travel)
    {
        double std = IsCopy(wave, train.Last) ? train.Std : Max(Math.Sqrt(train.Roughness), train.Std);
        bool counts = wave.Height > Significance * std * Math.Sqrt(wave.Steps) && travel >= LeastTravel;
        if (!counts || !IsRegular(wave, train.Last, isSecond: train.Waves == 1))
        {
            train.FalseStarts += train.Waves > 0 ? 1 : 0;
            train.Waves = 0;
            train.Steps = 0;
        }

        if (counts)
        {
            train.Waves++;
            train.Steps += wave.Steps;
        }

        double needed = Math.Clamp(FewestWaves + train.FalseStarts - FreeStarts, FewestWaves, MostWaves);
        bool lasts = train.Waves >= needed && train.Steps >= FewestSteps && wave.Height >= Decay * train.Last.Height;
        double period = wave.Steps + train.Last.Steps;
        Swing swing =
            new(place, period, (wave.Height + train.Last.Height) / period, Max(travel, train.LastTravel), wave.Height / train.Last.Height);
        train.Last = wave;
        train.LastTravel = travel;
        return lasts ? swing with { MeanPeriod = 2 * train.Steps / train.Waves } : null;
    }

    /// <summary>Gives the largest travel of an input as a share of its range, and starts all anew.</summary>
    private double TakeTravel(Span<SignalRange> ranges, ReadOnlySpan<double> applied)
    {
        double most = 0;
        for (int i = 0; i < ranges.Length; i++)
        {
            most = Max(ranges[i].Width / instance.SpanOfInput(i), most);
            ranges[i] = new SignalRange(applied[i], applied[i]);
        }

        return most;
    }

    /// <summary>The regular half-waves of one signal. A saved state has its fields in this order.</summary>
    private struct Train
    {
        public ZigZag Path;
        public HalfWave Last;
        public double Sum, Std, LastTravel, Waves, Steps, FalseStarts, LastError, Roughness;
    }
}
