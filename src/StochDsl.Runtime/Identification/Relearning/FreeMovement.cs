using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Relearning;

/// <summary>
/// How much of a driver's movement is its own. What the other signals and its own past explain, as under feedback at a fixed setpoint,
/// shows the controller and not the plant.
/// </summary>
internal static class FreeMovement
{
    /// <summary>The regression looks back so many rows at most, and has at least so many rows for each weight.</summary>
    private const int MostLag = 12, RowsPerWeight = 5;

    /// <summary>
    /// The root-mean-square of what is left unexplained of an input or a known signal. It is 0 where the rows are too few to tell.
    /// </summary>
    public static double Of(SignalTable table, int driver)
    {
        int lag = Math.Clamp(table.Rows / (RowsPerWeight * table.Signals), 1, MostLag);
        Regressor[] causes =
        [
            .. from delay in Enumerable.Range(0, lag + 1)
               from signal in Enumerable.Range(0, table.Signals)
               where delay > 0 || signal != driver
               select new Regressor(signal, delay),
        ];
        int[] rows = table.WindowEnds(lag + 1);
        int freedom = rows.Length - causes.Length - 1;
        if (freedom <= 0)
        {
            return 0;
        }

        TriangularFactor factor = new(causes.Length + 2);
        foreach (int row in rows)
        {
            factor.Add([1, .. causes.Select(cause => table.Signal(cause.Signal)[row - cause.Delay]), table.Signal(driver)[row]]);
        }

        return Math.Abs(factor.Finish()[^1][^1]) / Math.Sqrt(freedom);
    }
}
