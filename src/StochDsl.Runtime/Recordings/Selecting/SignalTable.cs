using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Values of a problem's signals, a row for each step. Rows are counted from 0, and a gap is NaN.</summary>
internal class SignalTable
{
    private readonly double[][] signals;

    /// <summary>For each row, how many whole rows of one stretch end with it.</summary>
    private readonly int[] runs;

    /// <summary>Takes the values of the inputs, the outputs and the measured disturbances, in that order.</summary>
    public SignalTable(double[][] signals, int inputs, int outputs, IReadOnlyList<Stretch> stretches)
    {
        this.signals = signals;
        Shape = new SignalShape(inputs, outputs, signals.Length - inputs - outputs);
        Stretches = stretches;
        runs = new int[stretches.Sum(stretch => stretch.Count)];
        foreach (Stretch stretch in stretches)
        {
            int run = 0;
            for (int row = stretch.Start; row < stretch.End; row++)
            {
                run = HasGap(row) ? 0 : run + 1;
                runs[row] = run;
            }
        }
    }

    public SignalShape Shape { get; }

    public int Rows => runs.Length;

    /// <summary>The inputs, and after them the known signals.</summary>
    public int Inputs => Shape.Inputs;

    public int Outputs => Shape.Outputs;

    /// <summary>The number of measured disturbances.</summary>
    public int Disturbances => Shape.Disturbances;

    public int Signals => signals.Length;

    /// <summary>The parts between which time does not run on.</summary>
    public IReadOnlyList<Stretch> Stretches { get; }

    /// <summary>A copy of rows that stand one after the other, as one stretch.</summary>
    public static SignalTable OfRows(ReadOnlySpan<double> rows, SignalShape shape)
    {
        double[] values = [.. rows];
        double[][] columns =
            [.. Enumerable.Range(0, shape.Signals).Select(signal => values.Where((_, i) => i % shape.Signals == signal).ToArray())];
        return new SignalTable(columns, shape.Inputs, shape.Outputs, [new Stretch(0, columns[0].Length)]);
    }

    public double Input(int row, int i) => signals[i][row];

    public double Output(int row, int i) => signals[Inputs + i][row];

    public double Disturbance(int row, int i) => signals[Inputs + Outputs + i][row];

    /// <summary>All rows of a signal, and perhaps more: the values may be the recording's own.</summary>
    public ImmutableArray<double> Signal(int index) => ImmutableCollectionsMarshal.AsImmutableArray(signals[index]);

    public bool Moves(int signal) => signals[signal].Take(Rows).Where(double.IsFinite).Distinct().Skip(1).Any();

    /// <summary>Whether the rows exist, have no gap and belong to one stretch.</summary>
    public bool IsWhole(int first, int count) => first >= 0 && count <= Rows - first && (count <= 0 || runs[first + count - 1] >= count);

    /// <summary>The last row of each whole window of the given length.</summary>
    public int[] WindowEnds(int length)
    {
        List<int> ends = new(Rows);
        for (int row = 0; row < Rows; row++)
        {
            if (runs[row] >= length)
            {
                ends.Add(row);
            }
        }

        return [.. ends];
    }

    /// <summary>The longest stretches without a gap.</summary>
    public IEnumerable<Stretch> WholeRuns() =>
        from row in Enumerable.Range(0, Rows)
        where runs[row] > 0 && (row + 1 == Rows || runs[row + 1] <= 1)
        select new Stretch(row + 1 - runs[row], runs[row]);

    /// <summary>A copy of the first rows, or of all if there are fewer.</summary>
    public SignalTable Take(int rows)
    {
        int count = Math.Min(rows, Rows);
        IEnumerable<Stretch> kept = Stretches
            .Where(stretch => stretch.Start < count)
            .Select(stretch => stretch with { Count = Math.Min(stretch.Count, count - stretch.Start) });
        return new SignalTable(Array.ConvertAll(signals, values => values[..count]), Inputs, Outputs, [.. kept]);
    }

    /// <summary>A copy of the last whole window of a length, and of the whole rows before it.</summary>
    public SignalTable TakeLast(int length, int mostRows)
    {
        int last = Rows - 1;
        while (last >= length && runs[last] < length)
        {
            last--;
        }

        int count = Math.Clamp(runs[last], 1, mostRows);
        Range rows = (last + 1 - count)..(last + 1);
        return new SignalTable(Array.ConvertAll(signals, values => values[rows]), Inputs, Outputs, [new Stretch(0, count)]);
    }

    private bool HasGap(int row)
    {
        foreach (double[] signal in signals)
        {
            if (double.IsNaN(signal[row]))
            {
                return true;
            }
        }

        return false;
    }
}
