using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>A number of the problem, which a scenario may change from step to step of a run.</summary>
internal readonly struct Quantity(double[] byStep)
{
    public double this[int step] => byStep[Math.Min(step, byStep.Length - 1)];

    public static Quantity Of(double value) => new([value]);
}

/// <summary>Evaluates scalars for all steps of a run at once, so that the runs share the work.</summary>
internal sealed class Quantities(Scenario scenario, int steps)
{
    private readonly Dictionary<int, Evaluation[]> byPlanStep = [];

    /// <param name="planStep">The value of k.</param>
    public Quantity Of(Scalar scalar, int planStep)
    {
        if (!byPlanStep.TryGetValue(planStep, out Evaluation[]? evaluations))
        {
            int count = scenario.SetsParams ? Math.Min(scenario.Rows, steps + 1) : 1;
            byPlanStep[planStep] = evaluations = [.. Enumerable.Range(0, count).Select(step => new Evaluation(scenario.ParamsAt(step), planStep))];
        }

        return scalar.UsesParams ? new Quantity(Array.ConvertAll(evaluations, evaluation => evaluation[scalar])) : Quantity.Of(evaluations[0][scalar]);
    }
}
