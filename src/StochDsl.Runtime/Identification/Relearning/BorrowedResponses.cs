using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Relearning;

/// <summary>
/// Lets a new model keep an old one's response to the drivers that the rows of service say nothing of. The plant is linear, so moves
/// of such a driver can be added to the rows, together with what the old model answers to them.
/// </summary>
internal static class BorrowedResponses
{
    /// <summary>The added moves are so many times the driver's own deviation, so that they decide its response.</summary>
    private const double Dominance = 5;

    /// <summary>They last about so many rows, which is short enough for many to fit and long enough to show the gain.</summary>
    private const double MeanHold = 8;

    /// <param name="columns">Each signal's rows. They stay as they are.</param>
    public static double[][] Add(double[][] columns, LearnedModel old, IReadOnlyCollection<int> drivers)
    {
        Predictor predictor = Predictor.Of(old).WithoutConstants();
        int signals = columns.Length;
        int end = predictor.Lag + columns[0].Length;
        double[] table = new double[end * signals];
        foreach (int driver in drivers)
        {
            Random random = new(driver);
            double size = SizeOf(columns[driver], old, driver);
            double level = 0;
            for (int row = predictor.Lag; row < end; row++)
            {
                level = random.NextDouble() < 1 / MeanHold ? size * ((2 * random.NextDouble()) - 1) : level;
                table[(row * signals) + driver] = level;
            }
        }

        predictor.Run(table, predictor.Lag, end, predictor.Constants);
        return [.. columns.Select((column, signal) =>
            column.Select((value, row) => value + table[((predictor.Lag + row) * signals) + signal]).ToArray())];
    }

    private static double SizeOf(double[] column, LearnedModel old, int driver)
    {
        double[] values = [.. column.Where(double.IsFinite)];
        double logged = old.Ranges.IsEmpty ? Math.Abs(values.DefaultIfEmpty().Average()) : old.Ranges[driver].Width;
        double size = Math.Max(logged, values.Length > 1 ? Dominance * values.StandardDeviation() : 0);
        return size > 0 ? size : 1;
    }
}
