using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>Forecasts a recording by a model's own filter, as a controller with that model would.</summary>
internal static class FilterForecasts
{
    /// <summary>From every so many rows, of the wanted ones alone. Each forecast is overwritten by the next.</summary>
    public static IEnumerable<Forecast> Run(
        StateSpace model, FitRows rows, IEnumerable<Stretch> stretches, Stretch wanted, int horizon, int stride = 1)
    {
        Filter filter = new(model, rows);
        double[][] means = [.. Enumerable.Range(0, model.Sensors).Select(_ => new double[horizon])];
        double[][]? widths = null;
        foreach (Stretch stretch in stretches.Where(stretch => stretch.Start < wanted.End && stretch.End > wanted.Start))
        {
            filter.Start(stretch);
            int end = Math.Min(stretch.End, wanted.End);
            for (int row = stretch.Start; row < end - 1; row++)
            {
                filter.Step(row, isFirst: row == stretch.Start);
                widths = filter.Covariance.IsSettled ? widths : null;
                if (row + 1 >= wanted.Start && row % stride == 0)
                {
                    int steps = Math.Min(horizon, end - 1 - row);
                    widths ??= Array.ConvertAll(filter.Covariance.Ahead(horizon), stds =>
                        Array.ConvertAll(stds, std => AssessmentDetails.BandWidth * std));
                    Roll(model, rows, filter.State, row, steps, means);
                    yield return new Forecast(row, steps, means, widths);
                }
            }
        }
    }

    private static void Roll(StateSpace model, FitRows rows, double[] from, int row, int steps, double[][] means)
    {
        double[] state = [.. from], next = new double[from.Length];
        for (int step = 0; step < steps; step++)
        {
            model.Advance(state, rows.Taps[row + step], next);
            next.CopyTo(state, 0);
            for (int sensor = 0; sensor < means.Length; sensor++)
            {
                means[sensor][step] = model.Read(sensor, state, rows.Taps[row + step + 1]);
            }
        }
    }
}
