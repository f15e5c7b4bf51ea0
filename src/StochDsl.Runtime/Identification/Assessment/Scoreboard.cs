using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Compares forecasts with what was recorded.</summary>
/// <param name="rows">Those whose deviation a forecast's error is measured against.</param>
internal sealed class Scoreboard(Study study, Samples samples, IEnumerable<int> rows)
{
    public const int FewestForecasts = 5;

    private const int TraceRows = 300;

    /// <summary>The error, as a share of an output's deviation, that is put down to rounding.</summary>
    private const double Rounding = 1e-8;

    private readonly double[] spreads = [.. Enumerable.Range(0, samples.Outputs).Select(i => rows.Select(row => samples.Output(row, i)).Where(double.IsFinite).PopulationStandardDeviation())];
    private readonly (int Made, int Covered, double Squares)[,] tallies = new (int, int, double)[samples.Outputs, study.Horizon];
    private readonly List<TracePoint>[] traces = [.. Enumerable.Range(0, samples.Outputs).Select(_ => new List<TracePoint>())];
    private int tracedTo = -1, traced;

    /// <summary>Whether the chart takes more forecasts.</summary>
    public bool HasRoom => traced < TraceRows;

    public void Score(Forecast forecast)
    {
        for (int i = 0; i < spreads.Length; i++)
        {
            for (int step = 0; step < forecast.Steps; step++)
            {
                (double mean, double measured) = (forecast.Means[i][step], samples.Output(forecast.Row + 1 + step, i));
                (int made, int covered, double squares) = tallies[i, step];
                bool inside = Math.Abs(measured - mean) <= forecast.Widths[i][step] + (Rounding * (spreads[i] + Math.Abs(mean)));
                tallies[i, step] = double.IsNaN(measured) ? tallies[i, step] : (made + 1, covered + (inside ? 1 : 0), squares + ((measured - mean) * (measured - mean)));
            }
        }
    }

    /// <summary>Keeps a forecast for the chart, if it begins after the last one kept and there is room.</summary>
    public void Trace(Forecast forecast)
    {
        if (forecast.Row < tracedTo || !HasRoom)
        {
            return;
        }

        (tracedTo, traced) = (forecast.Row + forecast.Steps, traced + forecast.Steps);
        for (int i = 0; i < spreads.Length; i++)
        {
            traces[i].AddRange(
                from step in Enumerable.Range(0, forecast.Steps)
                let row = forecast.Row + 1 + step
                let mean = forecast.Means[i][step]
                where double.IsFinite(mean + forecast.Widths[i][step] + samples.Output(row, i))
                select new TracePoint(study.Settings.FirstRow + row, step + 1, samples.Output(row, i), mean, mean - forecast.Widths[i][step], mean + forecast.Widths[i][step]));
        }
    }

    /// <summary>None where too few forecasts were made.</summary>
    public List<OutputValidation> Outputs()
    {
        // An unstable model's forecasts overflow in the end.
        int reach = Enumerable.Range(0, study.Horizon)
            .TakeWhile(step => Enumerable.Range(0, spreads.Length).All(i => tallies[i, step] is { Made: >= FewestForecasts, Squares: < 1e250 })).Count();
        ForecastScore Score(int i, int step)
        {
            (int made, int covered, double squares) = tallies[i, step];
            double error = Math.Sqrt(squares / made);
            return new(study.Settings.Outputs[i].Signal, step + 1, made, error, spreads[i] > 0 ? 1 - (error / spreads[i]) : 0, (double)covered / made);
        }

        return reach == 0 ? [] : [.. study.Settings.Outputs.Select((output, i) =>
            new OutputValidation(output.Signal, [.. Enumerable.Range(0, reach).Select(step => Score(i, step))], traces[i].FindAll(point => point.Step <= reach)))];
    }
}
