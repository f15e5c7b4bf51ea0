using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Mends single readings, each of which would otherwise bend the fit or cost it a whole window of rows.</summary>
internal sealed class Repairs
{
    /// <summary>Longer gaps stay.</summary>
    private const int LongestGap = 2;

    /// <summary>An outlier lies this many standard errors from what the rows around it imply.</summary>
    private const double Outlying = 6;

    /// <summary>The model that finds them has a lag of at most this, and so many rows for each weight.</summary>
    private const int MostLag = 8, RowsPerWeight = 10;


    private readonly Samples samples;
    private readonly double[][] values;
    private readonly SortedSet<(int Row, int Signal)> outliers = [];
    private readonly HashSet<(int Row, int Signal)> guessed = [], wild = [];

    public Repairs(Samples samples)
    {
        this.samples = samples;
        values = [.. Enumerable.Range(0, samples.Signals).Select(signal => samples.Signal(signal).AsSpan(0, samples.Rows).ToArray())];
        for (int signal = 0; signal < values.Length; signal++)
        {
            DropWildValues(signal);
            FillGaps(signal);
        }
    }

    /// <summary>The samples as they are now. Later repairs show in them too.</summary>
    public Samples Mended => samples.With(values);

    /// <summary>Whether a model has taken any reading for faulty. Wild ones need no model.</summary>
    public bool HasOutliers => outliers.Count > wild.Count;

    public IEnumerable<RecordingWarning> Warnings(DataSettings settings) =>
        outliers.Take(1).Select(first => Spikes.Warning(samples, settings, first.Row, first.Signal, outliers.Count));

    /// <summary>Puts back the readings that other repairs of the same rows have left alone.</summary>
    /// <returns>Whether there were any.</returns>
    public bool UndoUnlessIn(Repairs others)
    {
        (int Row, int Signal)[] sound = [.. outliers.Except(others.outliers).Except(wild)];
        foreach ((int row, int signal) in sound)
        {
            values[signal][row] = samples.Signal(signal)[row];
        }

        outliers.ExceptWith(sound);
        return sound.Length > 0;
    }

    /// <summary>
    /// A faulty reading of size ω adds ω times the model's own weights to the errors that follow, and a true jump of the plant does not.
    /// Least squares on that pattern finds it, and also gives the best value for a gap.
    /// </summary>
    /// <returns>Whether it found new outliers. The fit that found them was bent by them, so another round may find more.</returns>
    public bool MendOutputs(RegressionData data, Scaling scaling)
    {
        // What an input does after a long dead time would otherwise come as a surprise.
        int lag = Math.Clamp(data.Count / (RowsPerWeight * data.Signals), 1, Math.Min(MostLag, data.Lag));
        int inputLag = Math.Min(((data.Count / RowsPerWeight) - (lag * data.Outputs)) / data.Inputs, data.Lag);
        Regression regression = new(data, lag, integral: 0, inputLag);
        int before = outliers.Count;
        for (int output = 0; output < data.Outputs; output++)
        {
            int signal = data.Inputs + output;
            Equation equation = regression.Fit(output);
            double[] errors = equation.Errors(data), pattern =
                [1, .. equation.Regressors.Zip(equation.Weights).Where(pair => pair.First.Signal == signal).Select(pair => -pair.Second)];
            double[] sizes = [.. errors.Select(error => error * error).Order()];
            double variance = Math.Max(sizes[..(sizes.Length - (sizes.Length / 25))].Average() / 0.79, 1e-12);
            double least = Spikes.LeastFault(values[signal]);
            (double Size, double Explained, double Around, int Rows) Test(int t)
            {
                int rows = 1;
                while (rows < pattern.Length && t + rows < data.Count && data.Positions[t + rows] == data.Positions[t] + rows)
                {
                    rows++;
                }

                ReadOnlySpan<double> own = pattern.AsSpan(0, rows), following = errors.AsSpan(t, rows);
                double size = Vectors.Dot(own, following) / Vectors.Dot(own, own);
                return (size, size * Vectors.Dot(own, following), Vectors.Dot(following, following) + (t > 0 ? errors[t - 1] * errors[t - 1] : 0), rows);
            }

            foreach (int t in Enumerable.Range(0, data.Count).OrderByDescending(t => Test(t).Explained).ToArray())
            {
                (double size, double explained, double around, int rows) = Test(t);
                bool isGuess = guessed.Contains((data.Rows[t], signal));
                double fault = size * scaling.Spreads[signal];
                bool fitsPattern =
                    explained > Outlying * Outlying * variance && around - explained < (0.15 * explained) + (2 * rows * variance);
                if (isGuess || (fitsPattern && Math.Abs(fault) > least && Spikes.At(values[signal], data.Rows[t], fault)))
                {
                    values[signal][data.Rows[t]] -= fault;
                    Vectors.Add(-size, pattern.AsSpan(0, rows), errors.AsSpan(t));
                    outliers.UnionWith(isGuess ? [] : [(data.Rows[t], signal)]);
                    guessed.Add((data.Rows[t], signal));
                }
            }
        }

        return outliers.Count > before;
    }


    /// <summary>A lone value far outside all that the signal otherwise does, such as a logger's error code, would spoil even the scaling.</summary>
    private void DropWildValues(int signal)
    {
        double[] series = values[signal], sorted = [.. series.Where(double.IsFinite)];
        Array.Sort(sorted);
        int tail = 1 + (sorted.Length / 33);
        double range = sorted.Length > 10 * tail ? sorted[^(tail + 1)] - sorted[tail] : 0;

        // An input may well be pulsed for one row, far beyond its dither.
        double reach = (samples.Shape.OutputOf(signal) is null ? 30 : 3) * range;
        bool IsWild(int row) => row >= 0 && row < series.Length && (series[row] < sorted[tail] - reach || series[row] > sorted[^(tail + 1)] + reach);
        foreach (int row in range > 0 ? Enumerable.Range(0, series.Length).Where(row => IsWild(row) && !IsWild(row - 1) && !IsWild(row + 1)).ToArray() : [])
        {
            series[row] = double.NaN;
            outliers.Add((row, signal));
            wild.Add((row, signal));
        }
    }

    /// <summary>An input holds its value, and an output starts out on the line between its neighbours.</summary>
    private void FillGaps(int signal)
    {
        foreach (Stretch stretch in samples.Stretches)
        {
            Span<double> series = values[signal].AsSpan(stretch.Start, stretch.Count);
            List<int> filled = Gaps.Fill(series, LongestGap, isHeld: samples.Shape.OutputOf(signal) is null);
            guessed.UnionWith(filled.Select(row => (stretch.Start + row, signal)));
        }
    }
}
