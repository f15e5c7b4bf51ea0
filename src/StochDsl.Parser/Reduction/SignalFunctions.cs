using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary><c>prev</c>, <c>next</c> and <c>mean</c>, which apply to each signal of their argument.</summary>
internal static class SignalFunctions
{
    public static Matrix Shift(Evaluator evaluator, Call call)
    {
        bool back = call.Name.Text == "prev";
        Expression[] arguments = Functions.Arguments(call, 1, back ? 2 : 1, back ? "(s) or prev(s, 2)" : "(s), which is one step ahead");
        int by = !back ? 1 : arguments.Length == 1 ? -1 : -evaluator.Whole(arguments[1], "the steps of prev", 0, Limits.MaxLag);
        Matrix value = evaluator.Evaluate(arguments[0]);
        if (value.IsKnown || value.Entries.Any(entry => entry.Constant.UsesStep || entry.Terms.Any(term => term.Coefficient.UsesStep || !term.Factors.All(Variable.IsSignal))))
        {
            throw new MistakeException(Code.BadShift, call.Position, $"{call.Name.Text} moves signals in time, not constants, params, sources or k. Apply it to the signal alone.");
        }

        Matrix moved = Replace(evaluator, value, call.Position, variable =>
        {
            Atom atom = Variable.Atom(variable);
            return (atom.Shift + by) switch
            {
                > 1 => throw new MistakeException(Code.BadShift, call.Position, "This looks two steps ahead, but next reaches only one. Move the whole statement back a step with prev."),
                < -Limits.MaxLag => throw new MistakeException(Code.PastLimit, call.Position, $"This reaches more than {Limits.MaxLag} steps back. Use a longer sampling time."),
                int shift => Variable.Of(atom with { Shift = shift }, Variable.IsMean(variable)),
            };
        });
        return back || evaluator.Scope.InPlant ? moved : moved.Map(evaluator.Budget, entry => evaluator.Draft.Outputs.Eliminate(entry, call.Position));
    }

    public static Matrix Mean(Evaluator evaluator, Call call)
    {
        if (!evaluator.Scope.Allows(Allowed.Means))
        {
            throw new MistakeException(Code.Misplaced, call.Position, $"mean is the expectation of a signal in a bound, and cannot stand in {evaluator.Scope.Place}. Use the signal itself, or sum(v)/n for an average.");
        }

        Matrix value = evaluator.Evaluate(Functions.Arguments(call, 1, 1, "(z)")[0]);
        return value.IsKnown && !value.IsScalar
            ? throw new MistakeException(Code.Misplaced, call.Position, "mean is the expectation of a signal, not the average of a vector. For that, write sum(v)/n.")
            : Replace(evaluator, value, call.Position, variable => Variable.Of(Variable.Atom(variable), mean: true));
    }

    private static Matrix Replace(Evaluator evaluator, Matrix value, Position origin, Func<int, int> replace) =>
        value.Map(evaluator.Budget, entry => entry.Replace(evaluator.Budget, origin, replace));
}
