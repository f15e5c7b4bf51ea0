using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>What is no polynomial, and so stands in an expansion as a variable of its own.</summary>
internal abstract record Node(string Name, Position Position)
{
    public Expansion[] Operands { get; init; } = [];

    /// <summary>Of the nodes inside each other.</summary>
    public int Depth { get; init; }
}

/// <summary>A function of signals or sources.</summary>
internal sealed record Applied(Operation Operation, string Name, Position Position) : Node(Name, Position);

/// <summary>The largest value that its operands take over the horizon.</summary>
internal sealed record Peak(Position Position) : Node("peak", Position);

internal sealed record Lqr(Position Position) : Node("lqr", Position);

/// <summary>A transfer function, which acts on whatever it multiplies. Its coefficients begin with the highest power of s.</summary>
internal sealed record Transfer(Scalar[] Numerator, Scalar[] Denominator, double Delay, Position Position) : Node("tf", Position);

/// <summary>A signal as it was some steps and a fraction of one ago. So it changes once within each step.</summary>
internal sealed record Delayed(int Signal, int Steps, double Fraction, Position Position) : Node("tf", Position)
{
    /// <summary>From a share of the step on.</summary>
    public Atom At(double share) => new(Signal, share < Fraction ? -Steps - 1 : -Steps);
}

internal sealed class Nodes(Budget budget)
{
    private readonly List<Node> all = [];

    public Node this[int variable] => all[Variable.Node(variable)];

    public Expansion Add(Node node)
    {
        budget.Spend(4 + node.Operands.Sum(operand => operand.Terms.Length));
        int depth = 1 + node.Operands.SelectMany(Within).Select(inner => inner.Depth).DefaultIfEmpty().Max();
        if (depth > 2 * Limits.MaxNesting)
        {
            throw new MistakeException(Code.NestedTooDeeply, node.Position, $"More than {2 * Limits.MaxNesting} functions of signals build on each other here. Simplify the equations.");
        }

        all.Add(node with { Depth = depth });
        return Expansion.OfVariable(Variable.OfNode(all.Count - 1), node.Position);
    }

    /// <summary>Those that are factors of its terms.</summary>
    public IEnumerable<Node> Within(Expansion value) => value.Terms.SelectMany(term => term.Factors).Where(Variable.IsNode).Select(variable => this[variable]);

    /// <summary>Each variable of an expansion and of the nodes in it, with where it stands.</summary>
    public IEnumerable<(int Variable, Position Origin)> Walk(Expansion value)
    {
        HashSet<int> seen = [];
        Queue<Expansion> pending = new([value]);
        while (pending.Count > 0)
        {
            foreach (Term term in pending.Dequeue().Terms)
            {
                budget.SpendFlops(4);
                foreach (int factor in term.Factors.Where(seen.Add))
                {
                    Array.ForEach(Variable.IsNode(factor) ? this[factor].Operands : [], pending.Enqueue);
                    yield return (factor, term.Origin);
                }
            }
        }
    }

    /// <summary>Replaces variables inside the nodes too.</summary>
    /// <param name="replace">Gives null for a variable that stays.</param>
    public Expansion Substitute(Expansion value, Func<int, Expansion?> replace) =>
        value.Substitute(budget, variable => replace(variable) ?? Rewrite(variable, operand => Substitute(operand, replace)));

    /// <summary>A node with other operands, or null where the variable has none.</summary>
    public Expansion? Rewrite(int variable, Func<Expansion, Expansion> rewrite) =>
        Variable.IsNode(variable) && this[variable] is { Operands.Length: > 0 } node ? Add(node with { Operands = [.. node.Operands.Select(rewrite)] }) : null;

    /// <summary>An expansion of an equation as a formula.</summary>
    public Scalar ToScalar(Expansion value)
    {
        budget.Spend(2 * value.Terms.Length);
        var sum = new ScalarSum();
        sum.Add(value.Constant);
        foreach (Term term in value.Terms)
        {
            sum.Add(term.Coefficient * term.Factors.Aggregate(Scalar.One, (product, factor) => product * ToScalar(factor)));
        }

        return sum.Total();
    }

    private Scalar ToScalar(int variable) => Variable.IsSource(variable) ? Scalar.Source(Variable.Source(variable))
        : Variable.IsSignal(variable) ? Scalar.Signal(Variable.Atom(variable))
        : Scalar.Apply(((Applied)this[variable]).Operation, [.. this[variable].Operands.Select(ToScalar)]);
}
