using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Regressors after a noise filter, and last the constant. Within a run, a column is the one of a delay less, moved on by a row,
/// plus the filter's response to its own first value. That spares most of the filtering, and most of the products.
/// </summary>
internal sealed class FilteredColumns
{
    private readonly RegressionData data;
    private readonly Regressor[] regressors;

    /// <summary>The filter's response to 1 in the first row of each run.</summary>
    private readonly double[] impulse;

    public FilteredColumns(RegressionData data, Regressor[] regressors, NoiseFilter noise)
    {
        this.data = data;
        this.regressors = regressors;
        impulse = noise.Apply(data.RunMarks, data);
        Columns = new double[regressors.Length + 1][];
        for (int j = 0; j < regressors.Length; j++)
        {
            Columns[j] = Follows(j) ? MoveOn(j) : noise.Apply(data.Column(regressors[j]), data);
        }

        Columns[^1] = noise.Apply(data.Ones, data);
    }

    public double[][] Columns { get; }

    private int Runs => data.RunStarts.Length - 1;

    /// <summary>Those of all rows, as <see cref="Gram.Of"/> would give them.</summary>
    [MethodImpl(Hot)]
    public double[][] Products()
    {
        double[][] products = Gram.Zeros(Columns.Length);
        double[] row = new double[Columns.Length];
        int[] leading = [.. Enumerable.Range(0, Columns.Length).Where(j => !Follows(j))];
        foreach (int i in leading)
        {
            Array.Clear(row);
            Vectors.AddDots(Columns[i], Columns, 0, row);
            for (int j = 0; j < row.Length; j++)
            {
                products[Math.Max(i, j)][Math.Min(i, j)] = row[j];
            }
        }

        RunEnds[] ends = [.. Enumerable.Range(0, Runs).Select(EndsOf)];
        for (int i = 1; i < Columns.Length; i++)
        {
            if (!Follows(i))
            {
                continue;
            }

            Span<double> moved = row.AsSpan(0, i + 1);
            products[i - 1].CopyTo(moved[1..]);
            foreach (RunEnds run in ends)
            {
                Vectors.Add(run.Firsts[i], run.Overlaps.AsSpan(0, i + 1), moved);
                Vectors.Add(run.Overlaps[i], run.Firsts.AsSpan(0, i + 1), moved);
                Vectors.Add(-run.Dropped[i], run.Dropped.AsSpan(0, i + 1), moved);
            }

            foreach (int j in leading.TakeWhile(j => j < i))
            {
                moved[j] = products[i][j];
            }

            moved.CopyTo(products[i]);
        }

        return products;
    }

    /// <summary>Whether a column is the one before it with a delay more.</summary>
    [MethodImpl(Inline)]
    private bool Follows(int j) =>
        j > 0 && j < regressors.Length && regressors[j].Signal == regressors[j - 1].Signal
            && regressors[j].Delay == regressors[j - 1].Delay + 1;

    [MethodImpl(Hot)]
    private double[] MoveOn(int j)
    {
        double[] column = GC.AllocateUninitializedArray<double>(data.Count);
        ReadOnlySpan<double> raw = data.Column(regressors[j]);
        for (int run = 0; run < Runs; run++)
        {
            int first = data.RunStarts[run];
            int count = data.RunStarts[run + 1] - first;
            column[first] = 0;
            Columns[j - 1].AsSpan(first, count - 1).CopyTo(column.AsSpan(first + 1));
            Vectors.Add(raw[first], impulse.AsSpan(first, count), column.AsSpan(first));
        }

        return column;
    }

    private RunEnds EndsOf(int run)
    {
        int first = data.RunStarts[run];
        int end = data.RunStarts[run + 1];
        ReadOnlySpan<double> response = impulse.AsSpan(first..end);
        double squares = Vectors.Dot(response, response);
        RunEnds ends = new(new double[Columns.Length], new double[Columns.Length], new double[Columns.Length]);
        Vectors.AddDots(response, Columns, first, ends.Overlaps);
        for (int j = 1; j < regressors.Length; j++)
        {
            ends.Firsts[j] = Columns[j][first];
            ends.Overlaps[j] -= ends.Firsts[j] * squares / 2;
            ends.Dropped[j] = Columns[j - 1][end - 1];
        }

        return ends;
    }

    /// <summary>What each column gains at the start of a run and loses at its end, beside the column of a delay less.</summary>
    /// <param name="Overlaps">Its product with the impulse response, in which that response's own part counts half.</param>
    private readonly record struct RunEnds(double[] Firsts, double[] Overlaps, double[] Dropped);
}
