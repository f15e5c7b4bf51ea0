using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// The forecasts made once a row's outputs are known, each by output and then by rows ahead. They are overwritten for a later row.
/// </summary>
/// <param name="Row">Counted from 0 in the samples.</param>
/// <param name="Steps">How many rows ahead there are inputs for.</param>
/// <param name="Means">In the linear domain.</param>
/// <param name="Widths">Half the width of each band there.</param>
internal readonly record struct Forecast(int Row, int Steps, double[][] Means, double[][] Widths)
{
    /// <summary>That of each output, if any has one.</summary>
    public Curve?[]? Curves { get; init; }

    /// <summary>In the output's own unit. Through a curve, the middle is a median, and the band need not be even around it.</summary>
    public (double Middle, double Low, double High) Band(int output, int step)
    {
        double mean = Means[output][step];
        double width = Widths[output][step];
        return Curves?[output] is Curve curve
            ? (curve.SignalAt(mean), curve.SignalAt(mean - width), curve.SignalAt(mean + width))
            : (mean, mean - width, mean + width);
    }
}

/// <summary>
/// Runs a <see cref="Forecaster"/> over a recording. As in service, the first row after a break is taken as having been held.
/// </summary>
/// <param name="samples">The model's own, or those of another recording, in the linear domain.</param>
internal sealed class Replay(ModelUse use, SignalTable samples)
{
    /// <summary>A bias has forgotten its start after so many of its time constants.</summary>
    private const int SettlingTimes = 10;

    private readonly ForecastBands bands = new(use, samples);

    /// <summary>Whether every row must be forecast from, so that the bands can follow the errors.</summary>
    public bool NeedsEveryRow => bands.Adapt;

    /// <summary>Forecasts the rows of a fold, and no others.</summary>
    /// <param name="stride">Only every so many of them begin a forecast.</param>
    public IEnumerable<Forecast> Run(Fold fold, int stride = 1)
    {
        int horizon = Math.Min(use.Horizon, fold.Rows.Length);
        bands.Deviations = use.Deviations(fold.Predictor, fold.DisturbanceFactor, horizon);
        double[] deviations = [.. Enumerable.Range(0, samples.Outputs).Select(use.Model.ResidualDeviation)];
        Forecaster forecaster = new(fold.Predictor, use.BiasRule, deviations, horizon)
        {
            DisturbanceMeans = [.. Enumerable.Range(0, samples.Disturbances).Select(i => i < use.Laws.Count ? use.Laws[i].Mean : 0)],
        };
        int lag = fold.Predictor.Lag;
        Curve?[] curves = [.. Enumerable.Range(samples.Inputs, samples.Outputs).Select(use.Model.CurveOf)];
        Forecast[] recent =
            [.. Enumerable.Range(0, horizon).Select(_ => new Forecast(-1, 0, ByOutput(horizon), ByOutput(horizon)) { Curves = curves })];
        foreach (Stretch pass in Passes(fold.Rows, lag))
        {
            double[] table = Fill(pass, lag);
            forecaster.Restart();
            for (int row = pass.Start; row < pass.End; row++)
            {
                int position = lag + row - pass.Start;
                if (row > pass.Start)
                {
                    forecaster.Observe(table, position);
                }

                for (int i = 0; bands.Adapt && i < recent.Length; i++)
                {
                    bands.Observe(recent[i], row);
                }

                int next = Array.BinarySearch(fold.Rows, row + 1);
                int steps = next >= 0 && next % stride == 0 ? StepsFrom(fold.Rows, next, Math.Min(horizon, pass.End - row - 1)) : 0;
                if (steps > 0)
                {
                    forecaster.Forecast(table, position, steps);
                    recent[row % horizon] = Read(forecaster, lag, recent[row % horizon] with { Row = row, Steps = steps });
                    yield return recent[row % horizon];
                }
            }
        }
    }

    private double[][] ByOutput(int steps) => [.. Enumerable.Range(0, samples.Outputs).Select(_ => new double[steps])];

    /// <summary>The rows to go through: the wanted ones, each after enough others to fill the window and settle the biases.</summary>
    private IEnumerable<Stretch> Passes(int[] wanted, int lag)
    {
        double fraction = use.BiasRule.Fraction;
        int leadIn = lag + (fraction > 0 ? (int)Math.Min(SettlingTimes / fraction, samples.Rows) : 0);
        int next = 0;
        foreach (Stretch stretch in samples.Stretches)
        {
            while (next < wanted.Length && wanted[next] < stretch.End)
            {
                int first = Math.Max(stretch.Start, wanted[next] - leadIn);
                int end = wanted[next++] + 1;
                while (next < wanted.Length && wanted[next] < Math.Min(stretch.End, end + leadIn))
                {
                    end = wanted[next++] + 1;
                }

                while (first < end && !samples.IsWhole(first, 1))
                {
                    first++;
                }

                if (first < end)
                {
                    yield return new Stretch(first, end - first);
                }
            }
        }
    }

    /// <summary>
    /// A pass after copies of its first row. A missing output stays NaN for the forecaster, and any other value repeats the one before it.
    /// </summary>
    private double[] Fill(Stretch pass, int lag)
    {
        int signals = samples.Signals;
        double[] table = new double[(lag + pass.Count) * signals];
        for (int i = 0; i < table.Length; i++)
        {
            int signal = i % signals;
            double value = samples.Signal(signal)[Math.Max(pass.Start, pass.Start - lag + (i / signals))];
            table[i] = double.IsNaN(value) && samples.Shape.OutputOf(signal) is null ? table[i - signals] : value;
        }

        return table;
    }

    /// <summary>How many of the wanted rows follow each other from one on, with inputs before each.</summary>
    private int StepsFrom(int[] wanted, int first, int most)
    {
        int steps = 0;
        while (steps < most && first + steps < wanted.Length && wanted[first + steps] == wanted[first] + steps
            && HasInputs(wanted[first] + steps - 1))
        {
            steps++;
        }

        return steps;
    }

    private bool HasInputs(int row)
    {
        for (int input = 0; input < samples.Inputs; input++)
        {
            if (double.IsNaN(samples.Input(row, input)))
            {
                return false;
            }
        }

        return true;
    }

    private Forecast Read(Forecaster forecaster, int lag, Forecast forecast)
    {
        for (int output = 0; output < samples.Outputs; output++)
        {
            for (int step = 0; step < forecast.Steps; step++)
            {
                forecast.Means[output][step] = forecaster[step, output];
                forecast.Widths[output][step] = bands.Width(forecaster, lag, step, output);
            }
        }

        return forecast;
    }
}
