using System.Globalization;
using Xunit.Abstractions;

namespace StochDsl.Tests.Scaling;

/// <summary>
/// What must hold of any optimum, on random problems in units from 1e-6 to 1e9. STOCHDSL_CASES sets how many each test draws.
/// An input under another status than <see cref="SolveStatus.NotConverged"/> must be right. That status is counted, and must be rare.
/// </summary>
public class PropertyTests(ITestOutputHelper output)
{
    /// <summary>Each of two optimal inputs is right to 1e-4 of its range.</summary>
    private const double OfOptimal = 2e-4;

    /// <summary>
    /// An infeasible plan promises the least breach, and not one way to it. Two ways that differ are counted, and must be rare.
    /// </summary>
    private const double OfBreach = 1e-3, OfInfeasible = 1e-2;

    private const string Unsure = "not converged", Tied = "another way to the same breach";

    public static TheoryData<NewtonSolver> Solvers => [NewtonSolver.Structured, NewtonSolver.Sparse];

    [Theory]
    [MemberData(nameof(Solvers))]
    public void RescalingChangesNothing(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem problem = draws.Problem();
        return Compare(problem.Solve(NewtonSolver.Structured), draws.Rescale(problem).Solve(solver));
    });

    [Theory]
    [MemberData(nameof(Solvers))]
    public void AnUnrelatedLoopChangesNothing(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem first = draws.Problem(), second = draws.Problem(first.Horizon);
        return Compare(Join(first, second), draws.Rescale(first).Beside(draws.Rescale(second)).Solve(solver));
    });

    /// <summary>A bound that never matters makes one part of both loops, whose costs lie up to 1e8 apart.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void ALoopThatIsTiedOnChangesNothing(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem first = draws.Problem(), second = draws.Problem(first.Horizon);
        (Outcome expected, double cost) = (Join(first, second), draws.Size());
        DenseProblem both = draws.Rescale(first, cost).Beside(draws.Rescale(second, cost * draws.Size(-8, 8)));
        Limit tie = new(new Form((Kind.Input, 0, 1 / both.Ranges[0]), (Kind.Input, both.Ranges.Length - 1, 1 / both.Ranges[^1])), double.NegativeInfinity, 3);
        return expected.Status == SolveStatus.Infeasible ? null : Compare(expected, (both with { Limits = [.. both.Limits, tie] }).Solve(solver));
    });

    [Theory]
    [MemberData(nameof(Solvers))]
    public void AGrowingWeightTendsToTheEquality(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem problem = draws.Problem(costs: draws.Happens(0.8) ? Costs.Tracking : Costs.Mixed, noisy: false);
        (Form form, double target) = (draws.OfStates(problem.States.Length), draws.Between(-0.3, 0.3));
        Outcome held = (problem with { Limits = [.. problem.Limits, new Limit(form, target, target, AtEndOnly: true)] }).Solve(NewtonSolver.Structured);
        string? At(double weight) => Compare(held, draws.Rescale(problem with { Squares = [.. problem.Squares, new Square(form, weight, target, AtEnd: true)] }).Solve(solver));

        // Where the inputs hardly reach the equality, it takes a heavier weight to come as near.
        double weight = draws.Size(8, 10);
        return held.Status == SolveStatus.Infeasible || !IsMild(problem, held) || At(weight) is not string fault ? null : fault == Unsure ? Unsure : At(100 * weight);
    });

    /// <summary>The equality may be out of reach here, so that the weight's whole force presses on the inputs' limits.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void AHeavyWeightGivesTheSamePlanInAnyUnits(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem drawn = draws.Problem(costs: draws.Happens(0.5) ? Costs.Tracking : Costs.FreeInputs);
        Square heavy = new(draws.OfStates(drawn.States.Length), draws.Size(4, 8), draws.Between(-1, 1), AtEnd: draws.Happens(0.5));
        DenseProblem problem = drawn with { Squares = [.. drawn.Squares, heavy] };
        return Compare(problem.Solve(NewtonSolver.Structured), draws.Rescale(problem).Solve(solver));
    });

    [Theory]
    [MemberData(nameof(Solvers))]
    public void AGrowingPriceTendsToTheBound(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem problem = draws.Problem();
        DenseProblem Priced(double price) => problem with { Limits = [.. problem.Limits.Select(limit => limit.HasInput ? limit : limit with { Price = price })] };
        Outcome hard = Priced(0).Solve(NewtonSolver.Structured);
        return hard.Status == SolveStatus.Infeasible ? null : Compare(hard, draws.Rescale(Priced(draws.Size(7, 12))).Solve(solver));
    });

    /// <summary>One hard bound on the states at most, so that the least breach needs no weights.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void ALinearCostAgreesWithAnOutsideSolver(NewtonSolver solver) => ForAll(solver, draws =>
    {
        DenseProblem drawn = draws.Problem(costs: Costs.Linear, noisy: false);
        Limit? hard = drawn.Limits.FirstOrDefault(limit => !limit.HasInput && limit.Price == 0);
        DenseProblem problem = drawn with { Limits = [.. drawn.Limits.Where(limit => limit.HasInput || limit.Price > 0 || limit == hard)] };
        (double breach, double cost) = OutsideLp.Solve(problem);
        double unit = draws.Size();
        DenseProblem rescaled = draws.Rescale(problem, unit);
        Plan plan = rescaled.Solve(solver).Plan;
        int index = Array.IndexOf(problem.Limits, hard);
        double broken = plan.Bounds.ToArray().Where(bound => bound.ConstraintIndex == index).Sum(bound => Math.Max(bound.Excess, 0) * hard!.Upper / rescaled.Limits[index].Upper);

        // A breach that is least to within 1e-5 may leave room for a plan that is cheaper than the oracle's.
        double dearer = ((plan.Cost / unit) - cost) / (1 + Math.Abs(cost));
        return plan.Status == SolveStatus.NotConverged || double.IsNaN(breach + cost) ? Unsure
            : plan.Status != (breach > 1e-7 ? SolveStatus.Infeasible : SolveStatus.Optimal) || broken > breach + 1e-5 ? $"{plan.Status} with a breach of {broken}, expected {breach}"
            : (breach > 1e-7 ? dearer : Math.Abs(dearer)) > 1e-5 ? $"{plan.Status} at cost {plan.Cost / unit}, expected {cost}" : null;
    });

    /// <summary>Whether an equality costs so little that a weight of 1e8 is as good as it.</summary>
    private static bool IsMild(DenseProblem problem, Outcome held) => held.Plan.Cost - problem.Solve(NewtonSolver.Structured).Plan.Cost < 30;

    private static Outcome Join(DenseProblem first, DenseProblem second)
    {
        Outcome[] each = [first.Solve(NewtonSolver.Structured), second.Solve(NewtonSolver.Structured)];
        return each[0] with
        {
            Status = each.Max(outcome => outcome.Status),
            Shares = [.. each.SelectMany(outcome => outcome.Shares)],
            Breaches = [.. each.SelectMany(outcome => outcome.Breaches)],
        };
    }

    private static string? Compare(Outcome expected, Outcome actual)
    {
        if (expected.Status == SolveStatus.NotConverged || actual.Status == SolveStatus.NotConverged)
        {
            return Unsure;
        }

        if (expected.Status != actual.Status || actual.Status is not (SolveStatus.Optimal or SolveStatus.Infeasible))
        {
            return $"{actual.Status}, expected {expected.Status}";
        }

        double difference = expected.Shares.Zip(actual.Shares, (a, b) => Math.Abs(a - b)).Max();
        if (actual.Status == SolveStatus.Optimal)
        {
            return difference <= OfOptimal ? null : $"Optimal, but off by {difference:E1} of a range";
        }

        double breach = expected.Breaches.Zip(actual.Breaches, (a, b) => Math.Abs(a - b) / (1 + a)).Max();
        return breach > OfBreach ? $"Infeasible, but a breach differs by {breach:E1}, and an input by {difference:E1} of a range"
            : difference > OfInfeasible ? Tied
            : null;
    }

    /// <summary>The sparse solver is a hundred times slower, and gets a tenth of the cases. It reaches the limits of double precision sooner, too.</summary>
    private void ForAll(NewtonSolver solver, Func<Draws, string?> fault)
    {
        int cases = int.Parse(Environment.GetEnvironmentVariable("STOCHDSL_CASES") ?? "100", CultureInfo.InvariantCulture) / (solver == NewtonSolver.Sparse ? 10 : 1);
        (int Seed, string? Fault)[] results = [.. Enumerable.Range(0, cases).Select(seed => (seed, fault(new Draws(seed))))];
        int[] unsure = [.. results.Where(result => result.Fault == Unsure).Select(result => result.Seed)];
        string[] faults = [.. results.Where(result => result.Fault is not (null or Unsure or Tied))
            .Select(result => $"seed {result.Seed}: {result.Fault}")];
        int tied = results.Count(result => result.Fault == Tied);
        output.WriteLine(
            $"{cases} cases, {faults.Length} wrong, {tied} tied, {unsure.Length} not converged: {string.Join(' ', unsure.Take(12))}");
        Assert.True(faults.Length == 0, string.Join('\n', faults.Take(12)));
        Assert.InRange(unsure.Length + tied, 0, solver == NewtonSolver.Sparse ? 1 + (cases / 20) : (cases + 199) / 200);
    }
}
