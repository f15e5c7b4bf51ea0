using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Holds the declared gains and delays against what the recording gives without them, where it can show that.</summary>
internal static class DeclarationChecks
{
    /// <summary>A recording contradicts a declaration from so many standard errors away.</summary>
    private const double Clearly = 3.5;

    /// <summary>A gain that misses its range by less than this share of itself is as good as in it.</summary>
    private const double NearGain = 0.05;

    /// <summary>A response has begun at this share of its largest value.</summary>
    private const double Begun = 0.05;

    /// <summary>An effect is worth naming if it moves its output by this share of that output's deviation.</summary>
    private const double NotableEffect = 0.1;

    /// <summary>A recording shows that an output settles if its gain has a relative error below this.</summary>
    private const double Settled = 0.1;

    /// <returns>Each with the driver that it is about.</returns>
    public static List<(int Driver, RecordingWarning Warning)> Check(Study study, SteadyState declared)
    {
        if (study.Evidence.Undeclared is not FittedModel fit)
        {
            return [];
        }

        DataSettings settings = study.Settings with { Effects = [] };
        Study free = new(fit.Model, fit.Evidence, settings, study.Laws, study.Horizon);
        Information information = new(free);
        SteadyState settling = SteadyState.Of(Predictor.Of(fit.Model), study.Samples, settings, fit.Evidence);
        double[] spreads = new Scaling(study.Samples).Spreads;
        string? Finding(DeclaredEffect effect)
        {
            SteadyGain? gain = settling.Between(settings, effect.Output, effect.Driver) is SteadyGain own ? information.Widen(own) : null;
            bool isSlope = declared.Between(settings, effect.Output, effect.Driver) is { IsSlope: true }
                && !(gain?.Error < Settled * Math.Abs(gain?.Gain ?? 0));
            Response response = new(free, information.Responses, effect);
            double notable = NotableEffect * spreads[study.Samples.Inputs + effect.Output] / spreads[effect.Driver];
            return effect.IsNone ? OfZero(response, notable)
                : (isSlope || gain is null ? OfSlope(effect, response, isSlope) : OfGain(effect, gain.Gain, gain.Error, "gain"))
                    ?? OfDelay(effect, response, notable);
        }

        return
        [
            .. from effect in study.Settings.Effects
               where study.Samples.Moves(effect.Driver)
                   && !(effect.Driver < settings.Inputs.Count && information.ShowsController(effect.Driver))
               let finding = Finding(effect)
               where finding is not null
               select (effect.Driver, new RecordingWarning(Fault.Contradicted, study.Place,
                   $"The recording contradicts what is declared from {Quote(settings.Drivers[effect.Driver].Signal)} to " +
                   $"{Quote(settings.Outputs[effect.Output].Signal)}: {finding}. The model keeps to the declaration. " +
                   "Correct or remove that, or check the signals' columns, units and signs.")),
        ];
    }

    private static string? OfZero(Response response, double notable) => response.FirstBeyond(notable) is int row
        ? $"it shows an effect, of {Figure(response[row])} after {Count(row + response.Lateness, "step")}"
        : null;

    private static string? OfGain(DeclaredEffect effect, double gain, double error, string noun)
    {
        double miss = Math.Max(effect.LeastGain - gain, gain - effect.MostGain);
        return miss > Math.Max(Clearly * error, NearGain * Math.Abs(gain))
            ? $"by itself it gives a {noun} of {Figure(gain)} ± {Format.Figure(error, 2)}"
            : null;
    }

    /// <summary>A model that does not settle shows its slope late in the horizon, and the sign of a gain.</summary>
    private static string? OfSlope(DeclaredEffect effect, Response response, bool isSlope)
    {
        int last = response.Rows - 1;
        int span = Math.Max(last / 2, 1);
        DeclaredEffect sign = effect with
        {
            LeastGain = effect.LeastGain >= 0 ? 0 : double.NegativeInfinity,
            MostGain = effect.MostGain <= 0 ? 0 : double.PositiveInfinity,
        };
        return isSlope
            ? OfGain(effect, (response[last] - response[last - span]) / span, response.ErrorAt(last) / span, "slope")
            : OfGain(sign, response[last], response.ErrorAt(last), "response at the horizon");
    }

    /// <summary>Too early is a clear response before the least delay. Too late is clearly none a step after the most.</summary>
    private static string? OfDelay(DeclaredEffect effect, Response response, double notable)
    {
        double begun = Begun * response.Peak;
        if (!effect.DeclaresDelay || response.Peak < notable || response.FirstBeyond(begun) is not int first)
        {
            return null;
        }

        int shown = response.FirstBeyond(0)!.Value + response.Lateness;
        bool isEarlier = first + response.Lateness < effect.LeastDelay;
        bool isLater = shown - 1 > effect.MostDelay && Enumerable.Range(0, effect.MostDelay + 2 - response.Lateness)
            .All(row => Math.Abs(response[row]) + (Clearly * response.ErrorAt(row)) < begun);
        return isEarlier || isLater ? $"by itself it gives a delay of {Count(shown, "step")}" : null;
    }

    /// <summary>One step response of the model without declarations, by the recording's rows.</summary>
    private sealed class Response(Study study, StepResponses responses, DeclaredEffect pair)
    {
        public int Rows => Math.Min(responses.Rows, study.Model.StepErrors.Rows);

        public int Lateness => study.Model.LatenessOf(pair.Driver);

        public double Peak => Enumerable.Range(0, Rows).Max(row => Math.Abs(this[row]));

        public double this[int row] => responses[row, pair.Output, pair.Driver];

        public double ErrorAt(int row) => study.Model.StepErrors[row, pair.Output, pair.Driver];

        /// <summary>The first row at which it clearly exceeds a size.</summary>
        public int? FirstBeyond(double size) =>
            Enumerable.Range(0, Rows).Cast<int?>()
                .FirstOrDefault(row => Math.Abs(this[row!.Value]) > Math.Max(size, Clearly * ErrorAt(row.Value)));
    }
}
