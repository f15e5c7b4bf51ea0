using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary><c>prev</c>, <c>next</c>, <c>mean</c> and <c>total</c>, which apply to each signal of their argument.</summary>
internal static class SignalFunctions
{
    public static Matrix Shift(Evaluator evaluator, Call call)
    {
        bool back = call.Name.Text == "prev";
        Expression[] arguments = Functions.Arguments(call, 1, back ? 2 : 1, back ? "(s) or prev(s, 2)" : "(s), which is one step ahead");
        int by = !back ? 1 : arguments.Length == 1 ? -1 : -evaluator.Whole(arguments[1], "the steps of prev", 0, Limits.MaxLag);
        Matrix value = new Evaluator(evaluator.Draft, evaluator.Scope with { Allowed = evaluator.Scope.Allowed & ~Allowed.Totals })
            .Evaluate(arguments[0]);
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

    /// <summary>Gives each entry a hidden running sum, whose value before step N stands for the total.</summary>
    public static Matrix Total(Evaluator evaluator, Call call)
    {
        if (!evaluator.Scope.Allows(Allowed.Totals))
        {
            throw new MistakeException(Code.Misplaced, call.Position,
                "total is one sum of means for the whole horizon, so it cannot stand here. " +
                "Bound it in a constraint without P, as in 'total(u) <= 20', or put it in 'terminal'.");
        }

        Draft draft = evaluator.Draft;
        Scope inner = evaluator.Scope with { Place = "total", Allowed = Allowed.Varying | Allowed.Signals | Allowed.Means | Allowed.Kinks };
        Matrix value = new Evaluator(draft, inner).Evaluate(Functions.Arguments(call, 1, 1, "(e)")[0]);
        return value.Map(evaluator.Budget, entry =>
        {
            Expansion summand = draft.Nodes.Substitute(entry, variable =>
                Variable.IsMean(variable) ? Expansion.OfVariable(Variable.Of(Variable.Atom(variable)), call.Position) : null);
            int place = draft.Totals.FindIndex(total => total.Summand.IsSameAs(summand));
            if (place < 0)
            {
                place = draft.Totals.Count;
                draft.Totals.Add((draft.AddHidden($":total[{place + 1}]", SignalKind.Total, call.Position), summand));
            }

            return Expansion.OfVariable(Variable.Of(new Atom(draft.Totals[place].Signal, -1), evaluator.Scope.InConstraint), call.Position);
        });
    }

    private static Matrix Replace(Evaluator evaluator, Matrix value, Position origin, Func<int, int> replace) =>
        value.Map(evaluator.Budget, entry => entry.Replace(evaluator.Budget, origin, replace));
}
