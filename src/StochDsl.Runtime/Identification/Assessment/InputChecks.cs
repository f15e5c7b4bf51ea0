using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Finds the inputs whose effect neither the recording nor a declaration settles.</summary>
internal static class InputChecks
{
    /// <summary>A response with a larger relative standard error is off by 40% too often.</summary>
    public const double MostError = 0.2;

    /// <summary>An input that follows other signals shows least in the long run, so its steady gain must be within this too.</summary>
    private const double MostGainError = 0.3;

    /// <summary>That does not hold for a gain of so many times the response within the horizon, which a controller never meets.</summary>
    private const double SettledSoon = 2;

    public static IEnumerable<RecordingWarning> Check(Study study, IEnumerable<int> inputs, Information information, SteadyState settling)
    {
        InputAdvice advice =
            new(study.Settings, study.Samples, information.Movement, information.Steps) { TakesGains = !study.DeclaresLag };
        foreach (int input in inputs.Where(input => !IsSettled(study.Settings, information, input)))
        {
            MainEffect effect = information.MainEffectOf(input);
            bool isGainOpen = information.Movement.Follows(input, information.Steps)
                && settling.Between(study.Settings, effect.Output, input) is { IsSlope: false } gain
                && Math.Abs(gain.Gain) < SettledSoon * Math.Abs(information.Responses[information.Steps, effect.Output, input])
                && gain.Error > MostGainError * Math.Abs(gain.Gain);
            bool showsController = information.ShowsController(input);
            if (showsController || isGainOpen || !effect.Shows || effect.RelativeError > MostError)
            {
                yield return advice.Explain(input, effect, showsController);
            }
        }
    }

    /// <summary>
    /// A declared gain stands in for the recording. If that shows only a controller, a fit can still put the gain off until late.
    /// </summary>
    private static bool IsSettled(DataSettings settings, Information information, int input) =>
        settings.IsIdle(input) || settings.Effects.Any(effect =>
            effect.Driver == input && effect.IsSettled && (effect.MostDelay < int.MaxValue || !information.ShowsController(input)));
}
