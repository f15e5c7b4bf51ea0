using Google.OrTools.LinearSolver;

namespace StochDsl.Tests.Scaling;

/// <summary>Solves a problem with a linear cost and no noise by Google's simplex solver GLOP.</summary>
internal static class OutsideLp
{
    /// <summary>The least sum of the breaches of hard bounds on states, and the least cost among the plans that have it. Each is NaN where GLOP gives up.</summary>
    public static (double Breach, double Cost) Solve(DenseProblem problem)
    {
        using Solver solver = Solver.CreateSolver("GLOP");
        (LinearExpr cost, LinearExpr breach) = (new(), new());
        Variable[] Free(int count) => solver.MakeNumVarArray(count, double.NegativeInfinity, double.PositiveInfinity);
        (Variable[] states, Variable[] earlier) = ([.. problem.States.Select(state => solver.MakeNumVar(state.Start, state.Start, ""))], solver.MakeNumVarArray(problem.Ranges.Length, 0, 0));
        for (int k = 0; k <= problem.Horizon; k++)
        {
            (Variable[] inputs, Variable[] next) = (Free(earlier.Length), Free(states.Length));
            LinearExpr Value(Form form) => form.Parts.Select(part => part.Factor * (part.Kind == Kind.State ? states : part.Kind == Kind.Input ? inputs : earlier)[part.Signal]).ToArray().Sum();
            foreach (Limit limit in problem.Limits.Where(limit => limit.Steps(problem.Horizon).First <= k && k <= limit.Steps(problem.Horizon).Last))
            {
                Variable excess = solver.MakeNumVar(0, limit.HasInput ? 0 : double.PositiveInfinity, "");
                solver.Add(Value(limit.Form) - excess <= limit.Upper);
                solver.Add(Value(limit.Form) + excess >= limit.Lower);
                (cost, breach) = limit.Price > 0 ? (cost + (limit.Price * excess), breach) : (cost, breach + excess);
            }

            for (int i = 0; i < next.Length && k < problem.Horizon; i++)
            {
                solver.Add(next[i] == Value(problem.States[i].Next));
            }

            cost = problem.Tariffs.Where(_ => k < problem.Horizon).Aggregate(cost, (sum, tariff) => sum + (tariff.At(k) * Value(tariff.Form)));
            (states, earlier) = (next, inputs);
        }

        double least = Minimum(solver, breach);
        solver.Add(breach <= least * (1 + 1e-12));
        return (least, Minimum(solver, cost));
    }

    private static double Minimum(Solver solver, LinearExpr objective)
    {
        solver.Minimize(objective);
        return solver.Solve() == Solver.ResultStatus.OPTIMAL ? solver.Objective().Value() : double.NaN;
    }
}
