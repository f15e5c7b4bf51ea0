namespace StochDsl.Parser.Tests;

/// <summary>What the checked-problem model promises to the generator.</summary>
internal static class Invariants
{
    public static void Check(Problem problem)
    {
        Assert.InRange(problem.Truncate, 0, problem.Horizon);
        Assert.True(problem.Model is null != problem.Data is null);
        Assert.Contains(problem.Signals, signal => signal.Kind == SignalKind.Input);
        int ofParams = problem.Params.Sum(param => param.Size * (param.PerStep ? problem.Horizon + 1 : 1));
        int ofKnownFactors = problem.KnownFactors.Count * (problem.Horizon + 1);
        Assert.Equal(ofParams + problem.Unknowns.Count + ofKnownFactors, problem.ParamValues.Count);
        Assert.Equal(problem.SignalsOf(SignalKind.Disturbance), problem.Disturbances.Select(disturbance => disturbance.Signal));
        foreach (Monomial monomial in problem.Disturbances.SelectMany(disturbance => disturbance.Value?.Monomials ?? []))
        {
            Assert.Equal(monomial.Sources.Order(), monomial.Sources);
            Assert.All(monomial.Sources, source => Assert.InRange(source, 0, problem.Sources.Count - 1));
            CheckFinite(problem, monomial.Coefficient, 0, problem.Horizon - 1);
        }

        foreach (InitialValue initial in problem.Initial.Concat(problem.Plant?.Initial ?? []))
        {
            Assert.All(initial.Value.Monomials.SelectMany(monomial => monomial.Sources), source => Assert.True(problem.Sources[source].Once));
        }

        if (problem.Model is not null)
        {
            CheckEquations(problem, problem.Model, SignalKind.Output, SignalKind.State);
            Assert.All(problem.Model, equation => Assert.Null(equation.Noise));
        }

        if (problem.Plant is not null)
        {
            CheckEquations(problem, problem.Plant.Equations, SignalKind.Output, SignalKind.State, SignalKind.PlantState);
        }

        CheckCost(problem, problem.StageCost, 0, problem.Horizon - 1);
        CheckCost(problem, problem.TerminalCost, problem.Horizon, problem.Horizon);
        Assert.All(problem.Constraints, constraint => CheckConstraint(problem, constraint));
        Assert.True(problem.Admits([.. problem.ParamValues]));
    }

    private static IEnumerable<int> SignalsOf(this Problem problem, params SignalKind[] kinds) =>
        Enumerable.Range(0, problem.Signals.Count).Where(signal => kinds.Contains(problem.Signals[signal].Kind));

    private static void CheckEquations(Problem problem, IReadOnlyList<Equation> equations, params SignalKind[] defined)
    {
        // A plant may drive a known signal, and need not.
        Assert.Equal(problem.SignalsOf(defined).Where(signal => !defined.Contains(SignalKind.PlantState) || problem.Signals[signal] is { IsHidden: false } or { Kind: SignalKind.PlantState }),
            equations.Select(equation => equation.Target.Signal).Except(problem.SignalsOf(SignalKind.Known)).Order());
        Assert.Distinct(equations.Select(equation => equation.Target.Signal));
        HashSet<Atom> known = [.. problem.SignalsOf(SignalKind.Input, SignalKind.Disturbance)
            .Concat(equations.Where(equation => equation.Target.Shift == 1).Select(equation => equation.Target.Signal)).Select(signal => new Atom(signal, 0))];
        foreach (Equation equation in equations)
        {
            Assert.All(equation.Value.Terms, term => Assert.True(term.Atom.Shift < 0 || known.Contains(term.Atom) || problem.Signals[term.Atom.Signal].Kind == SignalKind.Known));
            Assert.All(equation.Value.Terms, term => CheckFinite(problem, term.Coefficient, 0, problem.Horizon - 1));
            CheckFinite(problem, equation.Value.Constant, 0, problem.Horizon - 1);
            known.Add(equation.Target);
        }
    }

    private static void CheckCost(Problem problem, Quadratic cost, int first, int last)
    {
        CheckTerms(problem, cost.Rest.Terms, first, last);
        CheckFinite(problem, cost.Rest.Constant, first, last);
        Assert.Distinct(cost.Products.Select(product => (product.Left, product.Right)));
        foreach (ProductTerm product in cost.Products)
        {
            CheckTerms(problem, [new LinearTerm(product.Left, product.Coefficient)], first, last);
            CheckTerms(problem, [new LinearTerm(product.Right, Scalar.One)], first, last);
        }
    }

    private static void CheckConstraint(Problem problem, Constraint constraint)
    {
        Assert.InRange(constraint.FirstStep, 0, constraint.LastStep);
        Assert.InRange(constraint.LastStep, 0, problem.Horizon);
        Assert.Equal(constraint.Probability is null, constraint.Margin == Margin.None);
        Assert.NotEmpty(constraint.Bounds);
        foreach (Bound bound in constraint.Bounds)
        {
            Assert.NotEmpty(bound.Terms);
            CheckTerms(problem, bound.Terms, constraint.FirstStep, constraint.LastStep);
            CheckFinite(problem, (bound.Upper ?? bound.Lower)!, constraint.FirstStep, constraint.LastStep);
            CheckFinite(problem, (bound.Lower ?? bound.Upper)!, constraint.FirstStep, constraint.LastStep);
        }
    }

    private static void CheckTerms(Problem problem, IReadOnlyList<LinearTerm> terms, int first, int last)
    {
        Assert.Equal(terms.Select(term => term.Atom).Distinct().OrderBy(atom => atom.Signal).ThenBy(atom => atom.Shift), terms.Select(term => term.Atom));
        foreach ((Atom atom, Scalar coefficient) in terms)
        {
            SignalKind kind = problem.Signals[atom.Signal].Kind;
            Assert.NotEqual(SignalKind.PlantState, kind);
            Assert.True(last + atom.Shift <= problem.Horizon - (kind is SignalKind.Input or SignalKind.Disturbance ? 1 : 0));
            Assert.False(coefficient.Is(0));
            CheckFinite(problem, coefficient, first, last);
        }
    }

    private static void CheckFinite(Problem problem, Scalar value, int first, int last)
    {
        Assert.InRange(value.Depth, 0, Limits.MaxScalarDepth);
        for (int step = first; step <= (value.UsesStep ? last : first); step++)
        {
            Assert.True(double.IsFinite(value.Evaluate(problem.ParamValues, step)));
        }
    }
}
