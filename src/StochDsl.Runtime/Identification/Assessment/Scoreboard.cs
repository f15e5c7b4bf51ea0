using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Compares forecasts with what was recorded.</summary>
internal sealed class Scoreboard
{
    public const int FewestForecasts = 5;

    private const int TraceRows = 300;

    /// <summary>The error, as a share of an output's deviation, that is put down to rounding.</summary>
    private const double Rounding = 1e-8;

    /// <summary>An unstable model's forecasts overflow in the end. The steps from this sum of squares on are not shown.</summary>
    private const double Overflow = 1e250;

    private readonly DataSettings settings;
    private readonly int horizon;
    private readonly SignalTable samples;
    private readonly double[] spreads;
    private readonly Tally[,] tallies;
    private readonly List<TracePoint>[] traces;
    private int tracedTo = -1;
    private int traced;

    /// <param name="samples">As they were logged.</param>
    /// <param name="rows">Those whose deviation a forecast's error is measured against.</param>
    public Scoreboard(DataSettings settings, int horizon, SignalTable samples, IEnumerable<int> rows)
    {
        this.settings = settings;
        this.horizon = horizon;
        this.samples = samples;
        double SpreadOf(int output) => rows.Select(row => samples.Output(row, output)).Where(double.IsFinite).PopulationStandardDeviation();
        spreads = [.. Enumerable.Range(0, samples.Outputs).Select(SpreadOf)];
        tallies = new Tally[samples.Outputs, horizon];
        traces = [.. spreads.Select(_ => new List<TracePoint>())];
    }

    /// <summary>Whether the chart takes more forecasts.</summary>
    public bool HasRoom => traced < TraceRows;

    /// <summary>Scores and traces all of some forecasts.</summary>
    public List<OutputValidation> Score(IEnumerable<Forecast> forecasts)
    {
        foreach (Forecast forecast in forecasts)
        {
            Score(forecast);
            Trace(forecast);
        }

        return Outputs();
    }

    public void Score(Forecast forecast)
    {
        for (int output = 0; output < spreads.Length; output++)
        {
            for (int step = 0; step < forecast.Steps; step++)
            {
                double measured = samples.Output(forecast.Row + 1 + step, output);
                if (double.IsNaN(measured))
                {
                    continue;
                }

                (double middle, double low, double high) = forecast.Band(output, step);
                double error = measured - middle;
                bool isCovered = Math.Max(low - measured, measured - high) <= Rounding * (spreads[output] + Math.Abs(middle));
                ref Tally tally = ref tallies[output, step];
                tally.Made++;
                tally.Covered += isCovered ? 1 : 0;
                tally.Squares += error * error;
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

        tracedTo = forecast.Row + forecast.Steps;
        traced += forecast.Steps;
        for (int output = 0; output < spreads.Length; output++)
        {
            traces[output].AddRange(
                from step in Enumerable.Range(0, forecast.Steps)
                let row = forecast.Row + 1 + step
                let measured = samples.Output(row, output)
                let band = forecast.Band(output, step)
                where double.IsFinite(band.Low + band.High + measured)
                select new TracePoint(settings.FirstRow + row, step + 1, measured, band.Middle, band.Low, band.High));
        }
    }

    /// <summary>None where too few forecasts were made.</summary>
    public List<OutputValidation> Outputs()
    {
        int steps = Enumerable.Range(0, horizon).TakeWhile(IsScored).Count();
        OutputValidation ValidationOf(ColumnChoice column, int output) => new(
            column.Signal,
            [.. Enumerable.Range(0, steps).Select(step => ScoreOf(output, step))],
            traces[output].FindAll(point => point.Step <= steps));
        return steps == 0 ? [] : [.. settings.Outputs.Select(ValidationOf)];
    }

    private bool IsScored(int step) =>
        Enumerable.Range(0, spreads.Length).All(output => tallies[output, step] is { Made: >= FewestForecasts, Squares: < Overflow });

    private ForecastScore ScoreOf(int output, int step)
    {
        Tally tally = tallies[output, step];
        double error = Math.Sqrt(tally.Squares / tally.Made);
        double fit = spreads[output] > 0 ? 1 - (error / spreads[output]) : 0;
        return new ForecastScore(settings.Outputs[output].Signal, step + 1, tally.Made, error, fit, (double)tally.Covered / tally.Made);
    }

    private record struct Tally(int Made, int Covered, double Squares);
}
