using StochDsl.Generator.Slopes;
using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Stages;

/// <summary>All that the generator decides about a problem: the stage vector, the patterns and the number of terms.</summary>
internal sealed class StageProgram
{
    public StageProgram(Problem written, CancellationToken cancellation = default)
    {
        Switching = new SwitchBounds(written);
        Constraint[] bounded = [.. written.Constraints, .. Switching.Constraints];
        Problem problem = Problem = CurvedRows.Widen(new Epigraph(written with { Constraints = bounded }).Lower());
        CostConstraints = problem.Constraints.Count - bounded.Length;
        Layout = new StageLayout(problem);
        Derivatives = new Derivatives(Expressions, cancellation);
        Flow = problem.Flow is null ? null : new FlowProgram(problem.Flow, Expressions, Derivatives);
        BentSlots = CurvedRows.BentSlots(problem, Layout);
        Products =
        [
            .. problem.StageCost.Products.Concat(problem.TerminalCost.Products).Select(PlaceOf)
                .Union(CurvedRows.Products(problem, Layout, BentSlots)).OrderBy(place => place),
        ];
        Bounds = [.. problem.Constraints.SelectMany((constraint, index) => constraint.Bounds.Select(bound => (index, bound)))];

        // With feedthrough the newest output that is known is the previous one, so a plain `initial y` stands for that.
        Initial =
        [
            .. from value in problem.Initial
               orderby value.Target.Shift
               group value.Value by Layout.SlotOf(problem.Data is { Feedthrough: true } && value.Target.Shift == 0 && problem.Signals[value.Target.Signal].Kind != SignalKind.Known ? value.Target with { Shift = -1 } : value.Target) into values
               orderby values.Key
               select (values.Key, values.First()),
        ];
        Polynomials = [.. problem.Disturbances.Select(disturbance => disturbance.Value ?? new Polynomial([])), .. Initial.Select(value => value.Value)];
        int initialTerms = MostRank(Initial.Select(value => value.Value));
        int stepTerms = MostRank(Polynomials.Take(problem.Disturbances.Count)) + problem.Disturbances.Count(disturbance => disturbance.Value is null);
        int lastStep = problem.Truncate;
        if (problem.Sensors is { Count: int sensors })
        {
            // A term is then what a reading adds to the earlier ones. That of step N comes too late for any input.
            (initialTerms, stepTerms, lastStep) = (sensors, initialTerms + stepTerms > 0 ? sensors : 0, Math.Min(problem.Truncate, problem.Horizon - 1));
        }

        TermsAtStep = [.. Enumerable.Range(0, problem.Horizon + 1).Select(k => initialTerms + (stepTerms * Math.Min(k, lastStep)))];
    }

    /// <inheritdoc cref="Epigraph.Lower()"/>
    public Problem Problem { get; }

    public SwitchBounds Switching { get; }

    /// <summary>How many of the constraints define hidden inputs: kinks and running sums.</summary>
    public int CostConstraints { get; }

    public StageLayout Layout { get; }

    public Expressions Expressions { get; } = new();

    public Derivatives Derivatives { get; }

    /// <summary>Null where no differential equation is nonlinear.</summary>
    public FlowProgram? Flow { get; }

    /// <inheritdoc cref="CurvedRows.BentSlots"/>
    public int[] BentSlots { get; }

    /// <summary>The pairs of slots that the stage cost or the terminal cost multiplies, and those that curvature may.</summary>
    public (int Left, int Right)[] Products { get; }

    public (int Constraint, Bound Bound)[] Bounds { get; }

    public (int Slot, Polynomial Value)[] Initial { get; }

    /// <summary>The disturbances, then the initial values.</summary>
    public Polynomial[] Polynomials { get; }

    public int[] TermsAtStep { get; }

    public (int Left, int Right) PlaceOf(ProductTerm product)
    {
        (int left, int right) = (Layout.SlotOf(product.Left), Layout.SlotOf(product.Right));
        return (Math.Min(left, right), Math.Max(left, right));
    }

    /// <summary>A covariance has no more rank than it has random entries, nor than they have distinct monomials.</summary>
    private static int MostRank(IEnumerable<Polynomial> polynomials)
    {
        string[][] monomials = [.. polynomials.Select(polynomial => polynomial.Monomials.Where(monomial => monomial.Sources.Count > 0).Select(monomial => string.Join(" ", monomial.Sources)).ToArray())];
        return Math.Min(monomials.Count(random => random.Length > 0), monomials.SelectMany(random => random).Distinct().Count());
    }
}
