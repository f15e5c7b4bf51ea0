using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The bands around a replay's forecasts. Where a controller's margins would adapt, they follow the errors too.</summary>
internal sealed class ForecastBands(ModelUse use, SignalTable samples)
{
    private readonly AdaptiveBand[]? adaptive =
        use.DeclaresLag ? null : [.. Enumerable.Range(0, samples.Outputs).Select(_ => new AdaptiveBand(use.Horizon))];

    /// <summary>Whether they must see the forecasts from every row.</summary>
    public bool Adapt => adaptive is not null;

    /// <summary>Each output's deviation by step, as the model that is being replayed predicts it.</summary>
    public double[][] Deviations { get; set; } = [];

    /// <summary>To each side of the newest forecast.</summary>
    public double Width(Forecaster forecaster, int lag, int step, int output) => adaptive is null
        ? AssessmentDetails.BandWidth * Deviations[output][step]
        : adaptive[output].Width(step, Deviations[output][step], ModelError(forecaster.Window, lag, step, output));

    /// <summary>Compares a row with what an earlier forecast made of it.</summary>
    public void Observe(Forecast earlier, int row)
    {
        int step = row - earlier.Row - 1;
        if (adaptive is null || step < 0 || step >= earlier.Steps)
        {
            return;
        }

        for (int output = 0; output < adaptive.Length; output++)
        {
            double error = Math.Abs(samples.Output(row, output) - earlier.Means[output][step]);
            adaptive[output].Observe(step, Deviations[output][step], error, earlier.Widths[output][step]);
        }
    }

    /// <summary>What the errors of the step responses make of the inputs' moves in a window, so many rows after its past.</summary>
    private double ModelError(ReadOnlySpan<double> window, int lag, int step, int output)
    {
        StepResponses errors = use.Model.StepErrors;
        int signals = samples.Signals;
        double variance = 0;
        for (int input = 0; input < samples.Inputs; input++)
        {
            double sum = 0;
            for (int row = 1; row <= lag + step; row++)
            {
                double move = window[(row * signals) + input] - window[((row - 1) * signals) + input];
                if (move != 0)
                {
                    sum += move * (errors[lag + step - row, output, input] - errors[lag - 1 - row, output, input]);
                }
            }

            variance += sum * sum;
        }

        return double.IsFinite(variance) ? Math.Sqrt(variance) : 0;
    }
}
