using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>
/// Lets a known signal stand where a param may. As a factor it becomes a hidden param with a value for each step,
/// which the controller copies from the preview. So the problem stays linear in the signals that a plan chooses.
/// </summary>
internal sealed class KnownFactors(Draft draft)
{
    private readonly Dictionary<int, Scalar> scalars = [];

    /// <summary>The outputs of the model that known signals alone define.</summary>
    private readonly Dictionary<int, Expansion> givenOutputs = [];

    /// <summary>Each node with the factors in its operands folded. A squared kink must stay the square of one node.</summary>
    private readonly Dictionary<int, Expansion> foldedNodes = [];

    public List<KnownFactor> All { get; } = [];

    public KnownStarts Starts { get; } = new(draft);

    /// <summary>Takes note of an output, in case that it is made of known signals alone.</summary>
    public void NoteOutput(Atom output, Expansion value)
    {
        if (IsGiven(value) && (!value.IsKnown || value.Constant.UsesKnown))
        {
            givenOutputs[Variable.Of(output)] = value;
            foldedNodes.Clear();
        }
    }

    /// <summary>Whether no plan can change it.</summary>
    public bool IsGiven(Expansion value) => value.Terms.All(term => term.Factors.All(IsGiven));

    /// <summary>The value of an expansion that is given.</summary>
    public Scalar ScalarOf(Expansion value)
    {
        var sum = new ScalarSum();
        sum.Add(value.Constant);
        foreach (Term term in value.Terms)
        {
            sum.Add(term.Factors.Aggregate(term.Coefficient, (product, factor) => product * ScalarOf(factor)));
        }

        return sum.Total();
    }

    /// <summary>
    /// Moves what is given into the coefficients of products, and of functions. A known signal that only adds stays a term.
    /// </summary>
    public Expansion Fold(Expansion value) => Fold(value, term => Degree(term) > 1 || term.Factors.Any(IsApplied));

    /// <summary>The same where a cost cannot take a term as it is: beyond a product of two signals, and in a product with a kink.</summary>
    public Expansion FoldBeyondQuadratic(Expansion value) =>
        Fold(value, term => Degree(term) > 2 || (term.Factors.Any(Variable.IsNode) && term.Factors.Distinct().Count() > 1));

    public bool StandIn(Expansion value) => draft.Nodes.Walk(value).Any(used => Variable.IsSignal(used.Variable) && IsGiven(used.Variable));

    private Expansion Fold(Expansion value, Func<Term, bool> isFolded)
    {
        if (!StandIn(value))
        {
            return value;
        }

        var sum = new ExpansionSum(draft.Budget);
        sum.Add(Expansion.Of(value.Constant), Scalar.One);
        foreach (Term term in value.Terms)
        {
            bool folds = isFolded(term);
            Expansion? Replacement(int factor) => IsGiven(factor) ? (folds ? Expansion.Of(ScalarOf(factor)) : null) : FoldedNode(factor);
            sum.Add(new Expansion(Scalar.Zero, [term]).Substitute(draft.Budget, Replacement), Scalar.One);
        }

        return sum.Total();
    }

    private Expansion? FoldedNode(int variable)
    {
        if (!Variable.IsNode(variable) || !draft.Nodes[variable].Operands.Any(StandIn))
        {
            return null;
        }

        if (foldedNodes.TryGetValue(variable, out Expansion? folded))
        {
            return folded;
        }

        if (draft.Nodes[variable] is Applied { Operation: Operation.Divide, Operands: [Expansion top, Expansion bottom] } quotient
            && IsGiven(bottom))
        {
            var scaled = new ExpansionSum(draft.Budget);
            scaled.Add(Fold(top), draft.Values.Apply(Operation.Divide, quotient.Position, Scalar.One, ScalarOf(bottom)));
            return foldedNodes[variable] = scaled.Total();
        }

        return foldedNodes[variable] = draft.Nodes.Rewrite(variable, Fold)!;
    }

    /// <summary>A transfer function acts on what it multiplies, so it is no factor.</summary>
    private int Degree(Term term) => term.Factors.Count(factor => !Variable.IsNode(factor) || draft.Nodes[factor] is not Transfer);

    private bool IsApplied(int variable) => Variable.IsNode(variable) && draft.Nodes[variable] is Applied;

    private bool IsGiven(int variable)
    {
        if (Variable.IsNode(variable))
        {
            draft.Budget.SpendFlops(4);
            return draft.Nodes[variable] is Applied applied && applied.Operands.All(IsGiven);
        }

        return Variable.IsSignal(variable)
            && (draft.KindOf(Variable.Atom(variable)) == SignalKind.Known
            || givenOutputs.ContainsKey(Variable.Of(Variable.Atom(variable))));
    }

    private Scalar ScalarOf(int variable)
    {
        variable = Variable.IsNode(variable) ? variable : Variable.Of(Variable.Atom(variable));
        if (scalars.TryGetValue(variable, out Scalar? known))
        {
            return known;
        }

        if (Variable.IsNode(variable))
        {
            var applied = (Applied)draft.Nodes[variable];
            return scalars[variable] = draft.Values.Apply(applied.Operation, applied.Position, [.. applied.Operands.Select(ScalarOf)]);
        }

        return scalars[variable] =
            givenOutputs.TryGetValue(variable, out Expansion? output) ? ScalarOf(output) : Add(Variable.Atom(variable));
    }

    private Scalar Add(Atom atom)
    {
        double initial = Starts.ValueOf(atom.Signal);
        int offset = draft.ParamValues.Count;
        draft.Budget.Spend(draft.LastStep);
        draft.ParamValues.AddRange(Enumerable.Repeat(initial, draft.LastStep + 1));
        All.Add(new KnownFactor(atom, offset));
        return Scalar.Known(offset);
    }
}
