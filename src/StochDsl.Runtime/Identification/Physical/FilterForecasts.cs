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
                    widths = Roll(filter, rows, row, steps, means, model.Variation is null ? widths : null);
                    yield return new Forecast(row, steps, means, widths);
                }
            }
        }
    }

    /// <param name="widths">Those of the last forecast, if they still hold.</param>
    /// <returns>The half widths of the bands.</returns>
    private static double[][] Roll(Filter filter, FitRows rows, int row, int steps, double[][] means, double[][]? widths)
    {
        StateSpace model = filter.Model;
        double[] state = [.. filter.State], next = new double[state.Length];
        void MoveOn(int step)
        {
            if (step >= steps)
            {
                return;
            }

            model.Advance(state, rows.Taps[row + step], next);
            next.CopyTo(state, 0);
            filter.Linearise(state, row + step + 1);
            for (int sensor = 0; sensor < means.Length; sensor++)
            {
                means[sensor][step] = model.Read(sensor, state, rows.Taps[row + step + 1]);
            }
        }

        for (int step = 0; widths is not null && step < steps; step++)
        {
            MoveOn(step);
        }

        widths ??= Array.ConvertAll(
            filter.Covariance.Ahead(means[0].Length, MoveOn), stds => Array.ConvertAll(stds, std => AssessmentDetails.BandWidth * std));
        filter.Linearise(filter.State, row);
        return widths;
    }
}
