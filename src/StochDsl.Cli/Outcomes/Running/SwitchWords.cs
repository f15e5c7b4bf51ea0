using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Simulation.Plants;
using Quantity = StochDsl.Runtime.Recordings.Tables.Quantity;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>Whether ON and OFF, and their like, are readings of a signal. <c>run</c> and <c>serve</c> go by the same rule.</summary>
internal readonly record struct SwitchWords(bool TakesOn, bool TakesOff)
{
    public static SwitchWords Both => new(TakesOn: true, TakesOff: true);

    public static SwitchWords Of(Problem problem, Controller controller, Signal signal) => signal.Kind switch
    {
        SignalKind.Known => Both,

        // ON says nothing of where a valve stands between 0 and 100.
        SignalKind.Input => new(TakesOn: LimitsOf(problem, controller, signal).Upper is 1 or double.PositiveInfinity, TakesOff: true),

        // A thermometer that says OFF does not mean 0 degrees.
        _ => new(TakesOn: false, TakesOff: false),
    };

    public static (double Lower, double Upper) LimitsOf(Problem problem, Controller controller, Signal input)
    {
        int index = problem.Signals.ToList().IndexOf(input);
        double[] values = [.. controller.ParamValues];
        return SignalLimits.Intersect(problem.Constraints.Select(constraint => SignalLimits.Of(constraint, index, values, step: 0)));
    }

    /// <summary>The number that a message's text gives, or NaN.</summary>
    public double Read(string text)
    {
        double value = Quantity.OfMessage(text, out bool isWord);
        return !isWord || (value == 0 ? TakesOff : TakesOn) ? value : double.NaN;
    }
}
