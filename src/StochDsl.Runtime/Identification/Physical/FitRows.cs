using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>
/// A recording as a model's filter goes through it: stretches in which all drivers are known, and readings that may be missing.
/// </summary>
internal sealed class FitRows
{
    /// <summary>A driver is bridged over so many rows. A longer gap starts the filter anew.</summary>
    private const int LongestGap = 2;

    /// <summary>A shorter stretch would be spent on finding its start.</summary>
    private const int ShortestStretch = 8;

    private readonly double[][] columns;

    /// <param name="form">The equations under any values. Only their taps and sensors count.</param>
    public FitRows(SignalTable samples, int inputs, StateSpace form)
    {
        columns = [.. Enumerable.Range(0, samples.Signals).Select(signal => samples.Signal(signal).Take(samples.Rows).ToArray())];
        foreach (Stretch stretch in samples.Stretches)
        {
            for (int driver = 0; driver < samples.Inputs; driver++)
            {
                Gaps.Fill(columns[driver].AsSpan(stretch.Start, stretch.Count), LongestGap, isHeld: driver < inputs);
            }

            for (int sensor = 0; sensor < samples.Outputs; sensor++)
            {
                Delay(columns[samples.Inputs + sensor].AsSpan(stretch.Start, stretch.Count), form.Lateness[sensor]);
            }
        }

        Table = new SignalTable(columns, samples.Inputs, samples.Outputs, samples.Stretches);
        SignalTable drivers = new(columns[..samples.Inputs], samples.Inputs, 0, samples.Stretches);
        Stretches = [.. drivers.WholeRuns().Where(stretch => stretch.Count >= ShortestStretch)];
        Taps = new Table<double>(samples.Rows, form.Taps.Length + 1);
        foreach (Stretch stretch in Stretches)
        {
            for (int row = stretch.Start; row < stretch.End; row++)
            {
                double[] taps =
                    [.. form.Taps.Select(tap => columns[tap.Driver][Math.Clamp(row + tap.Shift, stretch.Start, stretch.End - 1)]), 1];
                taps.CopyTo(Taps[row]);
            }
        }

        Spreads = new Scaling(Table).Spreads[samples.Inputs..];
    }

    /// <summary>Each reading stands in the row at which the controller would get it.</summary>
    public SignalTable Table { get; }

    public IReadOnlyList<Stretch> Stretches { get; }

    /// <summary>For each row, v of <see cref="StateSpace"/>. A driver is taken as having been held before its stretch.</summary>
    public Table<double> Taps { get; }

    /// <summary>Of each sensor's readings.</summary>
    public double[] Spreads { get; }

    public int Sensors => Table.Outputs;

    public int CountReadings(IEnumerable<Stretch> stretches) => stretches.Sum(stretch =>
        columns[Table.Inputs..].Sum(column => column.Skip(stretch.Start).Take(stretch.Count).Count(double.IsFinite)));

    /// <summary>A sensor's readings. One that is set to NaN no longer counts.</summary>
    [MethodImpl(Inline)]
    public Span<double> ReadingsOf(int sensor) => columns[Table.Inputs + sensor];

    private static void Delay(Span<double> values, int rows)
    {
        int count = Math.Min(rows, values.Length);
        values[..^count].CopyTo(values[count..]);
        values[..count].Fill(double.NaN);
    }
}
