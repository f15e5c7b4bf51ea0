using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Solving;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation.Plants;

namespace StochDsl.Cli.Reports;

internal static class PlanReport
{
    /// <summary>Multiplications spent on samples: a few seconds' worth.</summary>
    private const double Effort = 4e9;

    public static void Write(TextWriter writer, Setup setup, PlanOutcome solution, double? loggedSeconds) =>
        Page.Write(writer, setup, "one plan", solution.Facts(), page =>
    {
        if (!solution.HasPlan)
        {
            return;
        }

        if (solution.Constraints.Count > 0)
        {
            page.Heading("Constraints");
            page.Table(new Grid(
                ["constraint", "promised", "in this plan"],
                [.. solution.Constraints.Select(state => (string[])[state.Constraint.Text, Promised(state, setup), state.Describe()])],
                TextColumns: 3));
        }

        Timeline time = Timeline.Of(setup.Problem, loggedSeconds, setup.Problem.Horizon);
        SignalSections signals = new(
            setup.Problem, solution.Courses, Sample(solution.Plan), time, "sample",
            planStep: (_, step) => step, paramsAt: step => (setup.ParamValues, step));
        signals.Write(page);
        page.Heading("Means and deviations");
        page.Table(Course.Tabulate(solution.Courses, PlanOutcome.MostRows));
    });

    private static string Promised(ConstraintState state, Setup setup) =>
        state.Constraint.Probability?.Evaluate(setup.ParamValues, state.Constraint.FirstStep) is double probability ? Format.Percent(probability) : "in the mean";

    /// <summary>Samples follow the true distributions, so a skewed disturbance gives skewed bands.</summary>
    private static Ensemble Sample(Plan plan)
    {
        Ensemble ensemble = new([.. plan.Signals.Select(signal => signal.Steps)]);
        double terms = plan.Signals[0].Coefficients(0).Length, work = (terms + 1) * (terms + plan.Signals.Sum(signal => signal.Steps));
        RunRandom random = new(seed: 1, run: 0, Purpose.Disturbances);
        for (int i = 0; i < Math.Clamp(Effort / work, 50, Ensemble.MostOutcomes); i++)
        {
            IReadOnlyDictionary<string, double[]> sample = plan.Sample(random);
            ensemble.Add([.. plan.Signals.Select(signal => sample[signal.Name])]);
        }

        return ensemble;
    }
}
