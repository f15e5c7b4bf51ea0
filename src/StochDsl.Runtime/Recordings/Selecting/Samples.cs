using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>The signals of a problem over the selected rows of a recording. Rows are counted from 0.</summary>
internal sealed class Samples
{
    private readonly double[][] signals;
    private readonly int[] runs;
    private readonly Provenance? provenance;

    /// <summary>Takes the values of the inputs, the outputs and the measured disturbances, in that order.</summary>
    public Samples(double[][] signals, int inputs, int outputs, IReadOnlyList<Stretch> stretches, Place place, Provenance? provenance)
    {
        (this.signals, Inputs, Outputs, Stretches, Place, this.provenance) = (signals, inputs, outputs, stretches, place, provenance);
        runs = new int[stretches.Sum(stretch => stretch.Count)];
        foreach (var stretch in stretches)
        {
            for (int row = stretch.Start, run = 0; row < stretch.Start + stretch.Count; row++)
            {
                run++;
                foreach (double[] signal in signals)
                {
                    run = double.IsNaN(signal[row]) ? 0 : run;
                }

                runs[row] = run;
            }
        }
    }

    public int Rows => runs.Length;

    /// <summary>The inputs, and after them the known signals.</summary>
    public int Inputs { get; }

    public int Signals => signals.Length;

    public int Outputs { get; }

    /// <summary>The number of measured disturbances.</summary>
    public int Disturbances => signals.Length - Inputs - Outputs;

    /// <summary>The parts between which time does not run on.</summary>
    public IReadOnlyList<Stretch> Stretches { get; }

    /// <summary>What stands for the whole recording in messages.</summary>
    public Place Place { get; }

    /// <summary>The few rows that a saved model keeps have none, and are never judged.</summary>
    public Provenance Provenance => provenance ?? throw new InvalidOperationException("These rows come from no recording.");

    public double Input(int row, int i) => signals[i][row];

    public double Output(int row, int i) => signals[Inputs + i][row];

    public double Disturbance(int row, int i) => signals[Inputs + Outputs + i][row];

    /// <summary>Signals are numbered inputs first, then outputs, then disturbances.</summary>
    public int SignalOf(SignalKind kind, int component) => component + (kind == SignalKind.Input ? 0 : kind == SignalKind.Output ? Inputs : Inputs + Outputs);

    /// <summary>Which output a signal is, or null if it is none.</summary>
    public int? OutputOf(int signal) => signal >= Inputs && signal < Inputs + Outputs ? signal - Inputs : null;

    /// <summary>All rows of a signal, and perhaps more: the values are the recording's own.</summary>
    public ImmutableArray<double> Signal(int index) => ImmutableCollectionsMarshal.AsImmutableArray(signals[index]);

    /// <summary>Whether the rows exist, have no gap and belong to one stretch.</summary>
    public bool IsWhole(int first, int count) => first >= 0 && count <= Rows - first && (count <= 0 || runs[first + count - 1] >= count);

    /// <summary>The last row of the last whole window of the given length.</summary>
    public int LastWhole(int length)
    {
        int last = Rows - 1;
        while (last >= length && !IsWhole(last - length + 1, length))
        {
            last--;
        }

        return last;
    }

    /// <summary>The last row of each whole window of the given length.</summary>
    public int[] WindowEnds(int length)
    {
        var ends = new List<int>(Rows);
        for (int row = 0; row < Rows; row++)
        {
            if (runs[row] >= length)
            {
                ends.Add(row);
            }
        }

        return [.. ends];
    }

    /// <summary>The same rows with other values.</summary>
    public Samples With(double[][] values) => new(values, Inputs, Outputs, Stretches, Place, provenance);

    /// <summary>The first rows alone, such as a Hankel matrix is built from.</summary>
    public Samples Take(int rows) => new(signals, Inputs, Outputs,
        [.. Stretches.Where(stretch => stretch.Start < rows).Select(stretch => stretch with { Count = Math.Min(stretch.Count, rows - stretch.Start) })], Place, provenance);
}
