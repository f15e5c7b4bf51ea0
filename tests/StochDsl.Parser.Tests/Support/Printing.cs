using System.Globalization;

namespace StochDsl.Parser.Tests;

/// <summary>Writes reduced forms as short text, at the declared params and to ten digits.</summary>
internal static class Printing
{
    public static string Show(this Problem problem, Scalar? value, int step = 0) =>
        value is null ? "none" : (value.Evaluate(problem.ParamValues, step) + 0.0).ToString("G10", CultureInfo.InvariantCulture);

    public static string Show(this Problem problem, Atom atom) => problem.Signals[atom.Signal].Name + (atom.Shift == 0 ? "" : FormattableString.Invariant($"@{atom.Shift}"));

    public static string Show(this Problem problem, IEnumerable<LinearTerm> terms, int step = 0) =>
        string.Join(", ", terms.Select(term => $"{problem.Show(term.Coefficient, step)} {problem.Show(term.Atom)}"));

    public static string Show(this Problem problem, Affine value, int step = 0) => $"{problem.Show(value.Terms, step)} | {problem.Show(value.Constant, step)}";

    public static string Show(this Problem problem, Equation equation, int step = 0) => $"{problem.Show(equation.Target)} = {problem.Show(equation.Value, step)}";

    public static string Show(this Problem problem, Quadratic cost, int step = 0) =>
        string.Join(", ", cost.Products.Select(term => $"{problem.Show(term.Coefficient, step)} {problem.Show(term.Left)}*{problem.Show(term.Right)}")) + " | " + problem.Show(cost.Rest, step);

    public static string Show(this Problem problem, Bound bound, int step = 0) =>
        $"{problem.Show(bound.Lower, step)} <= {problem.Show(bound.Terms, step)} <= {problem.Show(bound.Upper, step)} at {problem.Show(bound.Risk, step)}";

    public static string Show(this Problem problem, Polynomial? value, int step = 0) =>
        string.Join(", ", value!.Monomials.Select(monomial => problem.Show(monomial.Coefficient, step) + string.Concat(monomial.Sources.Select(source => $" s{source}"))));

    /// <summary>All that a controller depends on, without positions and wording.</summary>
    public static string Show(this Problem problem) => string.Join('\n', [
        $"{problem.Name} {problem.Horizon} {problem.Truncate} {string.Join(' ', problem.Data?.Paths ?? [])} {problem.Data?.Lag}",
        .. problem.Disturbances.Where(disturbance => disturbance.Value is not null).Select(disturbance => problem.Show(disturbance.Value)),
        .. (problem.Model ?? []).Concat(problem.Plant?.Equations ?? []).Select(equation => problem.Show(equation)),
        .. problem.Initial.Select(initial => $"{problem.Show(initial.Target)} {problem.Show(initial.Value)}"),
        problem.Show(problem.StageCost),
        problem.Show(problem.TerminalCost),
        .. problem.Constraints.SelectMany(constraint => constraint.Bounds).Select(bound => problem.Show(bound)),
    ]);

    public static bool Admits(this Problem problem, params double[] values) => problem.Requirements.All(requirement =>
        Enumerable.Range(requirement.FirstStep, requirement.LastStep - requirement.FirstStep + 1)
            .Select(step => requirement.Value.Evaluate(values, step)).All(value => requirement.Strict ? value > 0 : value >= 0));
}
