using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>Rewrites next(y) as C*next(x) where the model has y = C*x, since a plan holds next only of signals with a next equation.</summary>
internal sealed class ComputedOutputs(Budget budget)
{
    private readonly Dictionary<int, Expansion> following = [];

    /// <summary>Takes an output's equation, after those of the outputs that it uses.</summary>
    public void Add(Equation output)
    {
        Term[] terms = [.. output.Value.Terms.Select(term => new Term([Advance(term.Atom)], term.Coefficient, default))];
        following[Advance(output.Target)] = Eliminate(new Expansion(output.Value.Constant, terms), default);
    }

    public Expansion Eliminate(Expansion value, Position origin) => value.Substitute(budget, factor => Replacement(factor, origin));

    private static int Advance(Atom atom) => Variable.Of(atom with { Shift = atom.Shift + 1 });

    private Expansion Replacement(int factor, Position origin) => following.TryGetValue(Variable.Of(Variable.Atom(factor)), out Expansion? states)
        ? states.Replace(budget, origin, state => Variable.Of(Variable.Atom(state), Variable.IsMean(factor)))
        : Expansion.OfVariable(factor, origin);
}
