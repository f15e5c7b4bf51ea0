using System.Collections.Immutable;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>Rows that a model was fitted to, with what it left unexplained.</summary>
/// <param name="Targets">The rows whose outputs were fitted, ascending.</param>
/// <param name="Residuals">Targets by outputs, without the declared means.</param>
/// <param name="DisturbanceMeans">As in <see cref="LearnedModel"/>.</param>
internal sealed record FittedRows(
    SignalTable Table, ImmutableArray<int> Targets, ImmutableArray<double> Residuals, ImmutableArray<double> DisturbanceMeans)
{
    /// <summary>Enough residuals to show the tails that a risk of a thousandth needs.</summary>
    private const int MostDraws = 20_000;

    /// <summary>
    /// A component of the disturbance, declared mean included, that added to a row's output. Where disturbances are measured
    /// it is the one recorded in the row before.
    /// </summary>
    public double DisturbanceAt(int row, int component)
    {
        int window = Targets.BinarySearch(row);
        if (window < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(row), row, "The row's window is not whole.");
        }

        return Table.Disturbances > 0
            ? Table.Disturbance(row - 1, component)
            : Residuals[(window * Table.Outputs) + component] + DisturbanceMeans[component];
    }

    /// <summary>A triangular R, column by column, whose R'R is the covariance of the disturbances, measured or else residual.</summary>
    /// <param name="unknowns">How many numbers were fitted for each output.</param>
    public ImmutableArray<double> DisturbanceFactor(int unknowns)
    {
        bool measured = Table.Disturbances > 0;
        int count = measured ? Table.Disturbances : Table.Outputs;
        double[] values = measured
            ? [.. from target in Targets from i in Enumerable.Range(0, count) select Table.Disturbance(target - 1, i)]
            : [.. Residuals];
        double[] means =
            [.. Enumerable.Range(0, count).Select(i => Enumerable.Range(0, Targets.Length).Average(t => values[(t * count) + i]))];
        TriangularFactor factor = new(count);
        for (int start = 0; start < values.Length; start += count)
        {
            Vectors.Add(-1, means, values.AsSpan(start, count));
            factor.Add(values.AsSpan(start, count));
        }

        double freedom = Math.Sqrt(Math.Max(1, Targets.Length - (measured ? 1 : unknowns)));
        return [.. from column in factor.Finish() from entry in column[..count] select entry / freedom];
    }

    /// <summary>All residuals, or those of rows spread evenly over a long recording.</summary>
    public ImmutableArray<double> TypicalResiduals()
    {
        if (Targets.Length <= MostDraws)
        {
            return Residuals;
        }

        IEnumerable<int> windows = Enumerable.Range(0, MostDraws).Select(i => (int)((long)i * Targets.Length / MostDraws));
        return [.. windows.SelectMany(window => Residuals.Slice(window * Table.Outputs, Table.Outputs))];
    }

    /// <summary>A copy of the first rows. The residual of the row after them comes along, as that is their last disturbance.</summary>
    public FittedRows Take(int rows)
    {
        ImmutableArray<int> targets = [.. Targets.TakeWhile(row => row <= rows)];
        return this with { Table = Table.Take(rows), Targets = targets, Residuals = Residuals[..(targets.Length * Table.Outputs)] };
    }
}
