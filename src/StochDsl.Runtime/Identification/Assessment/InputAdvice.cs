using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Says why a recording does not show an input's effect, and what would.</summary>
/// <param name="steps">Over which responses and movement are judged.</param>
internal sealed class InputAdvice(DataSettings settings, Samples samples, Movement movement, int steps)
{
    /// <summary>A test should bring the relative error down to this.</summary>
    private const double AimedError = 0.08;

    /// <summary>Whether the problem may declare gains, which one with <c>lag</c> or with equations may not.</summary>
    public bool TakesGains { get; init; }

    /// <param name="showsController">As <see cref="Information.ShowsController"/> says.</param>
    public RecordingWarning Explain(int input, MainEffect effect, bool showsController)
    {
        string name = settings.Inputs[input].Signal;
        string output = settings.Outputs[effect.Output].Signal;
        string test = $"run the test that `stochdsl design --settle {2 * steps}` writes";
        string declare = TakesGains ? $", or declare the range of `gain({output}, {name})`" : "";
        if (showsController || movement.Follows(input, steps))
        {
            return Confounded(input, test + declare + (TakesGains && showsController ? $" and of `delay({output}, {name})`" : ""));
        }

        if (!effect.Shows)
        {
            return new RecordingWarning(Fault.NoEffect, samples.Place,
                $"The recording cannot tell the effect of {Quote(name)} from zero, on any output within the horizon. " +
                $"If it acts later than that, lengthen the horizon or `sample`. Otherwise it moves too little: {test}." +
                (TakesGains ? $" If it has no effect, declare `gain({output}, {name}) == 0`." : ""));
        }

        return new RecordingWarning(Fault.LittleMovement, samples.Place,
            $"Input {Quote(name)} moves too little for the noise: its effect on {Quote(output)} has a standard error of " +
            $"{Percent(effect.RelativeError)}. Make its moves {Format.Figure(effect.RelativeError / AimedError, 2)} times as large, " +
            $"and hold some for {Count(steps, "step")}: {test}{declare}.");
    }

    private RecordingWarning Confounded(int input, string remedy)
    {
        string[] Causes(bool outputs) =>
            [.. movement.Causes(input).Where(cause => samples.Shape.OutputOf(cause) is not null == outputs)
                .Select(cause => settings.Signals[cause].Signal)];
        string subject = $"Input {Quote(settings.Inputs[input].Signal)}";
        string share = $"Only {Percent(movement.OwnShare(input, steps))} of its movement is its own";
        if (Causes(outputs: true).Length == 0)
        {
            return new RecordingWarning(Fault.MovesWithOthers, samples.Place,
                $"{subject} moves with {List(Causes(outputs: false))}. {share}, so the recording cannot tell their effects apart. " +
                $"Move it at other times than those, or {remedy}.");
        }

        string partners = Causes(outputs: false) is { Length: > 0 } others ? $", and moves with {List(others)}" : "";
        return new RecordingWarning(Fault.UnderFeedback, samples.Place,
            $"{subject} follows {List(Causes(outputs: true))}, as under feedback at a fixed setpoint{partners}. {share}, " +
            "so the model may show that controller and not the plant, however well it forecasts. " +
            $"Change the setpoint by turns while logging, or {remedy}.");
    }
}
