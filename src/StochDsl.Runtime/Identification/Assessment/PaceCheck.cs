using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>A log that is far faster than its plant gives a model of the sensor's noise, and a horizon in which nothing happens.</summary>
internal static class PaceCheck
{
    /// <summary>The steps that a plant should take to answer an input, and those that a log should have.</summary>
    public const int Advised = 10, Enough = 150;

    private const int TooMany = 40, LongestRise = 20_000;

    /// <summary>Steps that people choose, in seconds, from a second on.</summary>
    private static readonly double[] RoundSteps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];

    public static RecordingWarning? Check(Study study, SteadyState settling) =>
        study.Samples.Provenance is { Clock: not null, Step: double step } && Rises(study.Model, study.Settings, settling).Order().FirstOrDefault() is var (rows, output) && rows > Math.Max(TooMany, study.Horizon)
            ? new(Fault.FastLog, study.Place,
                $"The {(study.Settings.SampleSeconds is null ? "log" : "declared `sample`")} is far faster than the plant: {Quote(output)} takes about {Format.Duration(rows * step, 2)} to answer an input, " +
                $"which is {rows} steps of {Format.Duration(step)}, and the horizon has {study.Horizon}. {Remedy(Round(rows * step / Advised), study.Samples.Rows * step)}")
            : null;

    /// <summary>The round step that is nearest by ratio.</summary>
    public static double Round(double seconds) =>
        (seconds >= 1 ? RoundSteps : [.. ((double[])[1, 2, 5, 10]).Select(digit => digit * Math.Pow(10, Math.Floor(Math.Log10(seconds))))]).MinBy(round => Math.Abs(Math.Log(round / seconds)));

    private static string Remedy(double sample, double duration) => $"Declare `sample {Format.Duration(sample)}`, and run the controller that often."
        + (duration < Enough * sample ? $" This log then has only {Count((long)(duration / sample), "step")}, so record for {Format.Duration(Enough * sample, 2)} or more." : "");

    /// <summary>The rows after which each output has gone 63% of its way, under the input that moves it most. None if the model does not settle.</summary>
    public static IEnumerable<(int Rows, string Output)> Rises(LearnedModel model, DataSettings settings, SteadyState settling)
    {
        if (settling.Gains.Count == 0)
        {
            return [];
        }

        (int inputs, int outputs) = (settings.Inputs.Count, model.Samples.Outputs);
        int rows = (int)Math.Clamp(model.Lag + (3 / (1 - settling.SpectralRadius)), 1, Math.Min(LongestRise, 2e8 / ((double)model.Samples.Inputs * model.Coefficients.Length)) + 1);
        StepResponses responses = Predictor.Of(model).StepResponses(rows);
        double[] ranges = [.. Enumerable.Range(0, inputs).Select(input => model.Samples.Signal(input).Where(double.IsFinite)).Select(values => values.Max() - values.Min())];
        double Gain(int output, int input) => settling.Gains[(output * model.Samples.Inputs) + input].Gain;
        return
            from output in Enumerable.Range(0, outputs)
            let input = Enumerable.Range(0, inputs).MaxBy(input => Math.Abs(Gain(output, input)) * ranges[input])
            select (Rows: Enumerable.Range(0, rows).FirstOrDefault(row => Math.Abs(responses[row, output, input]) >= 0.63 * Math.Abs(Gain(output, input)), rows), settings.Outputs[output].Signal);
    }
}
