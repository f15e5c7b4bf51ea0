using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>A scalar equation that is still an expansion, with the places that diagnostics point at.</summary>
/// <param name="isRate">It gives the derivative of its target's signal, and will give its next value once that is discretised.</param>
internal sealed class WrittenEquation(Atom target, Expansion value, Position left, Position right, bool isRate = false)
{
    public Atom Target => target;

    public Expansion Value { get; set; } = value;

    public bool IsRate { get; set; } = isRate;

    /// <summary>A transfer function stood on its right side.</summary>
    public bool HasTransfer { get; set; }

    public Position Position => left;

    public Position Right => right;

    /// <summary>The signals on the right side. A delayed one counts as it is when the step begins.</summary>
    public IEnumerable<(Atom Atom, Position Origin)> Reads(Draft draft) =>
        from used in draft.Nodes.Walk(Value)
        let delayed = Variable.IsNode(used.Variable) ? draft.Nodes[used.Variable] as Delayed : null
        where delayed is not null || Variable.IsSignal(used.Variable)
        select (delayed?.At(0) ?? Variable.Atom(used.Variable), used.Origin);

    public Equation Reduce(Draft draft)
    {
        static bool IsNoise(Term term) => Variable.IsSource(term.Factors[0]);
        Term[] noise = Array.FindAll(Value.Terms, IsNoise);
        Term[] rest = Array.FindAll(Value.Terms, term => !IsNoise(term) && (term.Factors.Length > 1 || Variable.IsNode(term.Factors[0])));
        Polynomial? polynomial = noise.Length == 0 ? null : draft.Sources.ToPolynomial(new Expansion(Scalar.Zero, noise), draft.Stages, right);

        // An output is also computed at step N.
        Steps steps = target.Shift == 0 && draft.KindOf(target) != SignalKind.Input ? new Steps(0, draft.Horizon ?? 0) : draft.Stages;
        return new Equation(target, draft.AffinePart(Value, steps, right), polynomial) { Rest = rest.Length == 0 ? null : Formula(draft, new Expansion(Scalar.Zero, rest)) };
    }

    public Scalar Formula(Draft draft, Expansion part) => StepValues.Shallow(draft.Nodes.ToScalar(part), right);
}

/// <summary>Reads the equations of a model or a plant, and <c>excite</c> statements, one statement at a time.</summary>
internal sealed class EquationReader(Draft draft, bool inPlant, Allowed also)
{
    private readonly Evaluator evaluator = new(draft, inPlant
        ? new Scope("the plant", Allowed.Varying | Allowed.Signals | Allowed.Sources | Allowed.Curves | also) { InPlant = true }
        : new Scope("the model", Allowed.Varying | Allowed.Signals | Allowed.Curves | also));

    private readonly Dictionary<int, WrittenEquation> bySignal = [];

    /// <summary>In the order of the file.</summary>
    public List<WrittenEquation> All { get; } = [];

    /// <summary>By the signal that it defines. Each signal is defined once.</summary>
    public WrittenEquation? this[int signal] => bySignal.TryGetValue(signal, out WrittenEquation? written) ? written : null;

    public void Add(WrittenEquation written) => All.Add(bySignal[written.Target.Signal] = written);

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
        (Atom Atom, bool IsRate)[] targets = [.. Targets(statement.Target, example)];
        Expansion[] values = evaluator.AsVector(evaluator.Evaluate(statement.Value), targets.Length, right, "the left side");
        for (int i = 0; i < targets.Length; i++)
        {
            (Atom target, bool isRate) = targets[i];
            if (refuse(target) is string reason)
            {
                throw new MistakeException(Code.BadTarget, left, reason);
            }

            if (this[target.Signal] is WrittenEquation earlier)
            {
                throw new MistakeException(Code.DefinedTwice, left, $"{draft.Signals[target.Signal].Name} is already defined on line {earlier.Position.Line}. Keep one of the two.");
            }

            Add(new WrittenEquation(target, inPlant ? values[i] : draft.Known.Fold(values[i]), left, right, isRate));
        }
    }

    private IEnumerable<(Atom, bool)> Targets(Expression target, string example)
    {
        bool IsRate(Expression part) => part is Call { Name.Text: "der" } && draft.Names.Find("der") is null;
        if (target is MatrixLiteral && target.Children.Any(IsRate))
        {
            return target.Children.SelectMany(part => Targets(part, example));
        }

        if (!IsRate(target))
        {
            return evaluator.Targets(target, example).Select(atom => (atom, false));
        }

        draft.SampleTime("der", target.Position);
        return evaluator.Targets(Functions.Arguments((Call)target, 1, 1, "(x)")[0], "der(x) = A*x").Select(atom => atom.Shift == 0
            ? (atom with { Shift = 1 }, true)
            : throw new MistakeException(Code.BadTarget, target.Position, $"der takes a signal itself, without prev or next. Write der({draft.Signals[atom.Signal].Name})."));
    }
}
