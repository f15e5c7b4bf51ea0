using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Knows at which steps of the horizon each signal exists.</summary>
/// <param name="model">Null in a data problem, and where the model is faulty.</param>
/// <param name="feedthrough">Null unless it is a data problem.</param>
internal sealed class Timing(Draft draft, EquationSystem? model, bool? feedthrough)
{
    public bool HasInitialValue(int signal) => draft.Signals[signal].Kind == SignalKind.Known || (model?.HasNext(signal) ?? true);

    public bool ExistsAtEnd(Atom atom) => WhyNotAtEnd(atom) is null;

    /// <param name="remedy">What to do about a signal that step N does not have.</param>
    public void Check(Expansion value, Steps steps, string remedy)
    {
        bool atEnd = steps.Last == draft.LastStep;
        foreach (Term term in value.Terms)
        {
            foreach (int factor in term.Factors)
            {
                Atom atom = Variable.Atom(factor);
                if (atom.Shift == 1 && WhyNoNext(atom) is string reason)
                {
                    throw new MistakeException(Code.BadShift, term.Origin, $"There is no {draft.Show(atom)}: {reason}");
                }

                if (atEnd && WhyNotAtEnd(atom) is string cause)
                {
                    throw new MistakeException(Code.OutsideHorizon, term.Origin, $"{draft.Show(atom)} does not exist at step N: {cause}. {remedy}");
                }
            }
        }
    }

    private string? WhyNoNext(Atom atom) => draft.KindOf(atom) switch
    {
        SignalKind.Input or SignalKind.Disturbance => "only outputs and states have a following value. Compare with the step before, using prev.",
        SignalKind.Known => null,
        _ when feedthrough == true => "with feedthrough it would need the following input. Use the output itself, or prev.",
        _ when model?.IsCurved(atom.Signal) == true =>
            "its equation is nonlinear. Use the output itself, with a range such as 'for k in 1..N'.",
        _ when model?.HasNext(atom.Signal) == false => "its equation uses the input, the disturbance or k of its own step. Use next of a state, or the output itself.",
        _ => null,
    };

    private string? WhyNotAtEnd(Atom atom) => draft.KindOf(atom) switch
    {
        _ when atom.Shift != 0 => atom.Shift > 0 ? "the plan ends there" : null,
        SignalKind.Known => null,
        SignalKind.Input => "the last input is that of step N-1",
        SignalKind.Disturbance => "the last disturbance is that of step N-1",
        _ when feedthrough == true || model?.FollowsInput(atom) == true => "it depends on the input of the same step",
        _ => model?.FollowsDisturbance(atom) == true ? "it depends on the disturbance of the same step" : null,
    };
}
