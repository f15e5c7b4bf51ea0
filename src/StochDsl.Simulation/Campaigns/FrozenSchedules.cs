using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Campaigns;

/// <summary>Finds what a problem lets vary along the horizon as if k were the time. A closed loop starts it anew with every plan.</summary>
internal static class FrozenSchedules
{
    /// <summary>Whether a reference or a price does. A weight that varies, as a discount does, belongs to the plan and is no schedule.</summary>
    public static bool InCost(Problem problem, IReadOnlyList<double> paramValues) => problem.StageCost.Rest.Terms.Any(term =>
    {
        Scalar? weight = problem.StageCost.Products.FirstOrDefault(product => product.Left == term.Atom && product.Right == term.Atom).Coefficient;
        return (term.Coefficient.UsesStep || weight is { UsesStep: true })
            && Varies(Enumerable.Range(0, problem.Horizon).Select(k => term.Coefficient.Evaluate(paramValues, k) / (weight?.Evaluate(paramValues, k) ?? 1)).Where(double.IsFinite));
    }) || problem.StageCost.Kinks.SelectMany(kink => kink.Pieces).Any(piece =>
        piece.Constant.UsesStep && Varies(Enumerable.Range(0, problem.Horizon).Select(k => piece.Constant.Evaluate(paramValues, k))));

    /// <summary>Whether a limit does by a <c>per step</c> param. A formula in k alone is taken for a funnel, which belongs to the plan.</summary>
    public static bool InLimits(Constraint constraint, IReadOnlyList<double> paramValues) => constraint.Bounds.SelectMany(bound => (Scalar?[])[bound.Lower, bound.Upper]).Any(limit =>
        limit is { UsesStep: true, UsesParams: true } && Varies(Enumerable.Range(constraint.FirstStep, constraint.LastStep - constraint.FirstStep + 1).Select(k => limit.Evaluate(paramValues, k))));

    /// <summary>Whether any part of a scalar does.</summary>
    public static bool Varies(Scalar scalar, Problem problem, IReadOnlyList<double> paramValues)
    {
        HashSet<Scalar> seen = [];
        bool Walk(Scalar part) => part.UsesStep && seen.Add(part) && (part.Operands.Count > 0
            ? part.Operands.Any(Walk)
            : part.Operation == Operation.Step || Varies(Enumerable.Range(0, problem.Horizon).Select(k => part.Evaluate(paramValues, k))));
        return Walk(scalar);
    }

    private static bool Varies(IEnumerable<double> values) => values.Zip(values.Skip(1)).Any(pair => pair.First != pair.Second && !(Math.Abs((pair.First / pair.Second) - 1) < 1e-12));
}
