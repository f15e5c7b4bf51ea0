using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>A scalar equation with the places that diagnostics point at.</summary>
internal sealed class WrittenEquation(Equation equation, Expansion value, Position position)
{
    public Equation Equation => equation;

    public Atom Target => equation.Target;

    public Position Position => position;

    /// <summary>The terms of the right side that are signals.</summary>
    public IEnumerable<Term> Terms => value.Terms.Where(term => !Variable.IsSource(term.Factors[0]));
}

/// <summary>Reduces the equations of a model or a plant, and <c>excite</c> statements, one statement at a time.</summary>
internal sealed class EquationReader(Draft draft, bool inPlant)
{
    private readonly Evaluator evaluator = new(draft, inPlant
        ? new Scope("the plant", Allowed.Varying | Allowed.Signals | Allowed.Sources) { InPlant = true }
        : new Scope("the model", Allowed.Varying | Allowed.Signals));

    /// <summary>By the signal that they define. Each signal is defined once.</summary>
    public WrittenEquation?[] BySignal { get; } = new WrittenEquation?[draft.Signals.Count];

    /// <summary>In the order of the file.</summary>
    public List<WrittenEquation> All { get; } = [];

    /// <param name="refuse">Says why a signal cannot be defined here, or gives null.</param>
    /// <returns>Whether all were sound.</returns>
    public bool Read(List<Statement> statements, string example, Func<Atom, string?> refuse)
    {
        bool sound = true;
        foreach (Statement statement in statements)
        {
            sound &= draft.Report.Try(statement.Position, () => Read(statement, example, refuse));
        }

        return sound;
    }

    private void Read(Statement statement, string example, Func<Atom, string?> refuse)
    {
        Position left = statement.Target!.Position, right = statement.Value.Position;
        Atom[] targets = evaluator.Targets(statement.Target, example);
        Expansion[] values = evaluator.AsVector(evaluator.Evaluate(statement.Value), targets.Length, right, "the left side");
        for (int i = 0; i < targets.Length; i++)
        {
            if (refuse(targets[i]) is string reason)
            {
                throw new MistakeException(Code.BadTarget, left, reason);
            }

            if (BySignal[targets[i].Signal] is WrittenEquation earlier)
            {
                throw new MistakeException(Code.DefinedTwice, left, $"{draft.Signals[targets[i].Signal].Name} is already defined on line {earlier.Position.Line}. Keep one of the two.");
            }

            var written = new WrittenEquation(Reduce(targets[i], values[i], right), values[i], left);
            BySignal[targets[i].Signal] = written;
            All.Add(written);
        }
    }

    private Equation Reduce(Atom target, Expansion value, Position position)
    {
        draft.CheckAffine(value, "An equation");
        if (Array.Find(value.Terms, term => !term.Coefficient.IsNumber && !Variable.IsSource(term.Factors[0])) is Term varying)
        {
            throw new MistakeException(Code.VaryingCoefficient, varying.Origin,
                $"The factor on {draft.Show(varying)} depends on {(varying.Coefficient.UsesParams ? "a param" : "k")}, but the dynamics are fixed when compiling. Use a const; params and k may stand in the added terms.");
        }

        Term[] noise = Array.FindAll(value.Terms, term => Variable.IsSource(term.Factors[0]));
        Polynomial? polynomial = noise.Length == 0 ? null : draft.Sources.ToPolynomial(new Expansion(Scalar.Zero, noise), draft.Stages, position);

        // An output is also computed at step N.
        Steps steps = target.Shift == 0 && draft.KindOf(target) != SignalKind.Input ? new Steps(0, draft.Horizon ?? 0) : draft.Stages;
        return new Equation(target, draft.AffinePart(value, steps, position), polynomial);
    }
}
