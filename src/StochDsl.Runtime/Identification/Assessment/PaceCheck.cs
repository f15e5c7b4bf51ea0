using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The rows after which an output has gone most of its way, under the input that moves it most.</summary>
/// <param name="InHorizon">The share of its way that it has gone by the end of the horizon.</param>
/// <param name="LargestMove">In one step, when that input crosses its range, over the output's noise.</param>
internal readonly record struct Rise(int Rows, string Output, double InHorizon, double LargestMove);

/// <summary>A log that is far faster than its plant gives a model of the sensor's noise, and a horizon in which nothing happens.</summary>
internal static class PaceCheck
{
    /// <summary>The steps that a plant should take to answer an input, and those that a log should have.</summary>
    public const int Advised = 10, Enough = 150;

    /// <summary>A rise of more steps than this, and than the horizon, is too slow.</summary>
    private const int TooMany = 40;

    /// <summary>
    /// Many plants have a slow tail after a quick start. A step suits them if the horizon sees this share of the way,
    /// and one step's move is so many times the noise.
    /// </summary>
    private const double EnoughInHorizon = 0.12, ClearMove = 3;

    /// <summary>The share of its way that a first-order plant goes in one time constant.</summary>
    public const double RiseShare = 0.63;

    /// <summary>A response is followed for three time constants, but for no more rows or multiplications than these.</summary>
    private const double TimeConstants = 3, LongestRise = 20_000, Effort = 2e8;

    /// <summary>Steps that people choose, in seconds, from a second on.</summary>
    private static readonly double[] RoundSteps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];

    private static readonly double[] RoundDigits = [1, 2, 5, 10];

    public static RecordingWarning? Check(Study study, SteadyState settling)
    {
        if (study.Samples.Provenance is not { Clock: not null, Step: double step })
        {
            return null;
        }

        Rise[] rises = [.. Rises(study, study.Samples, settling)];
        if (rises.Length == 0 || !rises.All(rise => IsTooSlow(rise, Math.Max(TooMany, study.Horizon))))
        {
            return null;
        }

        Rise fastest = rises.MinBy(rise => rise.Rows);
        string subject = study.Settings.SampleSeconds is null ? "log" : "declared `sample`";
        return new RecordingWarning(Fault.FastLog, study.Place,
            $"The {subject} is far faster than the plant: {Quote(fastest.Output)} takes about {Format.Duration(fastest.Rows * step, 2)} " +
            $"to answer an input, which is {fastest.Rows} steps of {Format.Duration(step)}, and the horizon has {study.Horizon}. " +
            Remedy(Round(fastest.Rows * step / Advised), study.Samples.Rows * step));
    }

    private static bool IsTooSlow(Rise rise, int mostRows) =>
        rise.Rows > mostRows && !(rise.InHorizon >= EnoughInHorizon && rise.LargestMove >= ClearMove);

    /// <summary>The round step that is nearest by ratio.</summary>
    public static double Round(double seconds)
    {
        double decade = Math.Pow(10, Math.Floor(Math.Log10(seconds)));
        IEnumerable<double> steps = seconds >= 1 ? RoundSteps : RoundDigits.Select(digit => digit * decade);
        return steps.MinBy(round => Math.Abs(Math.Log(round / seconds)));
    }

    /// <summary>One for each output, or none if the model does not settle.</summary>
    private static IEnumerable<Rise> Rises(ModelUse use, SignalTable samples, SteadyState settling)
    {
        LearnedModel model = use.Model;
        DataSettings settings = use.Settings;
        if (!settling.Settles)
        {
            return [];
        }

        double mostRows = Math.Min(LongestRise, Effort / ((double)samples.Inputs * model.Coefficients.Length)) + 1;
        int rows = (int)Math.Clamp(model.Lag + (TimeConstants / (1 - settling.SpectralRadius)), 1, mostRows);
        StepResponses responses = Predictor.Of(model).StepResponses(rows);
        double[] ranges = [.. settings.Inputs.Select((_, input) => RangeOf(samples, input))];
        double Gain(int output, int input) => Math.Abs(settling.Gains[(output * samples.Inputs) + input].Gain);
        return
            from output in Enumerable.Range(0, samples.Outputs)
            let input = Enumerable.Range(0, ranges.Length).MaxBy(input => Gain(output, input) * ranges[input])
            let risen = Enumerable.Range(0, rows).Where(row => Math.Abs(responses[row, output, input]) >= RiseShare * Gain(output, input))
            let move = Enumerable.Range(0, rows).Max(row => Math.Abs(responses[row, output, input] - responses[row - 1, output, input]))
            select new Rise(
                risen.FirstOrDefault(rows),
                settings.Outputs[output].Signal,
                Math.Abs(responses[use.Horizon, output, input]) / Gain(output, input),
                move * ranges[input] / model.ResidualDeviation(output));
    }

    private static double RangeOf(SignalTable samples, int signal)
    {
        double[] values = [.. samples.Signal(signal).Where(double.IsFinite)];
        return values.Max() - values.Min();
    }

    private static string Remedy(double sample, double duration)
    {
        string remedy = $"Declare `sample {Format.Duration(sample)}`, and run the controller that often.";
        return duration >= Enough * sample
            ? remedy
            : $"{remedy} This log then has only {Count((long)(duration / sample), "step")}, " +
                $"so record for {Format.Duration(Enough * sample, 2)} or more.";
    }
}
