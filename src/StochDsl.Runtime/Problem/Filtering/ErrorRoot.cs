using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>
/// The error of an estimate, as rows R with covariance R'R: the Kalman filter in square-root form. Each row is the error's coefficient on one
/// uncorrelated term. The columns are the slots that no equation defines, the lasting part of each disturbance, and the disturbances of the step before.
/// </summary>
internal sealed class ErrorRoot
{
    /// <summary>A reading whose deviation has cancelled to this share of its parts tells nothing new.</summary>
    private const double Cancelled = 1e-13;

    private readonly Layout layout;
    private readonly Table<double> rows;
    private readonly int[] uncertain;
    private readonly double[] stage, noConstants, onTerms, mirror;

    /// <param name="steps">How many steps may add rows before it is compressed.</param>
    public ErrorRoot(Layout layout, int steps = 1)
    {
        (this.layout, Columns) = (layout, ColumnsOf(layout));
        uncertain = [.. Enumerable.Range(0, Columns).Where(column => column >= layout.FirstDefined || layout.KindOf(column) is not (SignalKind.Input or SignalKind.Known) || layout.Structure.InitialSlots.Contains(column))];
        Capacity = uncertain.Length + (2 * (layout.Defined + layout.Disturbances)) + layout.Structure.Drifts.Count + (steps * (layout.Disturbances + layout.Structure.Drifts.Count));
        (rows, stage, noConstants) = (new Table<double>(Capacity, Columns), new double[layout.Width], new double[layout.Defined]);
        (onTerms, mirror, Gain) = (new double[Capacity], new double[Columns], new double[Columns]);
    }

    public int Columns { get; }

    public int Capacity { get; }

    public int FirstLasting => layout.FirstDefined;

    public int FirstPassed => layout.FirstDefined + layout.Disturbances;

    public int Count { get; private set; }

    /// <summary>How far each column moves when the newest reading lies one deviation above its prediction.</summary>
    public double[] Gain { get; }

    /// <summary>That deviation's coefficient on each row, of length 1 together.</summary>
    public ReadOnlySpan<double> Innovation => onTerms.AsSpan(0, Count);

    public Span<double> this[int row] => rows[row];

    public static int ColumnsOf(Layout layout) => layout.FirstDefined + (2 * layout.Disturbances);

    public void Clear() => Count = 0;

    /// <summary>A new row of zeros.</summary>
    public Span<double> Append()
    {
        rows[Count].Clear();
        return rows[Count++];
    }

    /// <summary>Only the rows in use are kept, so how many it has room for is no part of a stored state.</summary>
    public void Save(SavedValues saved, string name) => saved.Add(name + SavedValues.Ragged, rows.All.AsSpan(0, Count * Columns));

    public void Restore(SavedValues saved, string name)
    {
        ReadOnlySpan<double> entries = saved[name + SavedValues.Ragged];
        Count = entries.Length / Columns;
        entries.CopyTo(rows.All);
    }

    public void CopyFrom(ErrorRoot other)
    {
        Count = other.Count;
        other.rows.All.AsSpan(0, Count * Columns).CopyTo(rows.All);
    }

    [MethodImpl(Hot)]
    public double Covariance(int first, int second)
    {
        double sum = 0;
        for (int r = 0; r < Count; r++)
        {
            sum += rows[r, first] * rows[r, second];
        }

        return sum;
    }

    /// <summary>Of a weighted sum of the leading columns.</summary>
    [MethodImpl(Hot)]
    public double VarianceOf(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int r = 0; r < Count; r++)
        {
            double part = Dot(weights, rows[r]);
            sum += part * part;
        }

        return sum;
    }

    /// <summary>The whole stage vector of a row, until the next call.</summary>
    [MethodImpl(Hot)]
    public ReadOnlySpan<double> StageOf(ReadOnlySpan<double> row, ReadOnlySpan<double> factors)
    {
        row[..layout.FirstDefined].CopyTo(stage);
        layout.Formulation.Predict(factors, noConstants, stage);
        return stage;
    }

    /// <summary>e ← A e + E w, after which only the lasting parts of the disturbances are left.</summary>
    [MethodImpl(Hot)]
    public void Advance(Span<double> row, ReadOnlySpan<double> factors)
    {
        ReadOnlySpan<double> defined = StageOf(row, factors);
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int slot = 0; slot < next.Length; slot++)
        {
            row[slot] = Magnitude.Clamp(defined[next[slot]]);
        }

        for (int i = 0; i < layout.Disturbances; i++)
        {
            (row[FirstPassed + i], row[layout.FirstDisturbance + i]) = (row[layout.FirstDisturbance + i], row[FirstLasting + i]);
        }
    }

    public void Advance(ReadOnlySpan<double> factors)
    {
        for (int r = 0; r < Count; r++)
        {
            Advance(rows[r], factors);
        }
    }

    /// <summary>Takes in an exact reading h'e. With f = Rh / ‖Rh‖, the gain is g = R'f, and R ← R - f g'.</summary>
    /// <returns>The deviation ‖Rh‖ that the reading had, or 0 if it was known.</returns>
    [MethodImpl(Hot)]
    public double Measure(ReadOnlySpan<double> observation)
    {
        (double variance, double gross) = (0, 0);
        for (int r = 0; r < Count; r++)
        {
            onTerms[r] = Dot(observation, rows[r]);
            variance += onTerms[r] * onTerms[r];
        }

        for (int column = 0; column < observation.Length; column++)
        {
            gross += observation[column] == 0 ? 0 : observation[column] * observation[column] * Covariance(column, column);
        }

        double std = variance > Cancelled * Cancelled * gross && variance < double.PositiveInfinity ? Math.Sqrt(variance) : 0;
        Array.Clear(Gain);
        for (int r = 0; r < Count; r++)
        {
            Vectors.Add(onTerms[r] = std > 0 ? onTerms[r] / std : 0, rows[r], Gain);
        }

        for (int r = 0; r < Count; r++)
        {
            Vectors.Add(-onTerms[r], Gain, rows[r]);
        }

        DropRounding();
        return std;
    }

    /// <summary>Reflects the rows into no more than there are uncertain columns.</summary>
    [MethodImpl(Hot)]
    public void Compress()
    {
        int top = 0;
        foreach (int column in uncertain)
        {
            double below = 0;
            for (int r = top; r < Count; r++)
            {
                below += rows[r, column] * rows[r, column];
            }

            if (below > 1e-290)
            {
                Reflect(column, top++, Math.Sqrt(below));
            }
        }

        Count = top;
    }

    /// <summary>A column that a reading has fixed must be exactly zero, or a later reading would take its rounding for an error to correct.</summary>
    [MethodImpl(Hot)]
    private void DropRounding()
    {
        foreach (int column in uncertain)
        {
            if (Gain[column] != 0 && Covariance(column, column) <= Cancelled * Cancelled * Gain[column] * Gain[column])
            {
                for (int r = 0; r < Count; r++)
                {
                    rows[r, column] = 0;
                }
            }
        }
    }

    /// <summary>Gathers a column's entries from row <paramref name="top"/> on in that row.</summary>
    [MethodImpl(Hot)]
    private void Reflect(int column, int top, double norm)
    {
        double length = -Math.CopySign(norm, rows[top, column]), head = rows[top, column] - length;
        Array.Clear(mirror);
        Span<double> sum = mirror.AsSpan(column);
        for (int r = top; r < Count; r++)
        {
            if ((onTerms[r] = r == top ? head : rows[r, column]) != 0)
            {
                Vectors.Add(onTerms[r] / length, rows[r][column..], sum);
            }
        }

        for (int r = top; r < Count; r++)
        {
            if (onTerms[r] != 0)
            {
                Vectors.Add(onTerms[r] / head, sum, rows[r][column..]);
                rows[r, column] = r == top ? length : 0;
            }
        }
    }
}
