using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes.Solving;

/// <summary>A controller's newest plan, as <c>solve</c> tells it.</summary>
internal sealed class PlanOutcome(ProblemFile file, Controller controller, double seconds) : IOutcome
{
    public const int MostRows = 101;

    public Plan Plan => controller.Plan;

    public ExitCode Code => IsFeasible ? ExitCode.Done : ExitCode.NoOptimalPlan;

    public IReadOnlyList<ConstraintState> Constraints { get; } = ConstraintState.Of(file.Problem, controller.Plan);

    public IReadOnlyList<Course> Courses { get; } =
        [.. controller.Plan.Signals.Select(signal => Course.Of(signal, signal.Mean.ToArray(), signal.Std.ToArray()))];

    /// <summary>An unbounded or unfinished solve leaves numbers that mean nothing to a reader.</summary>
    public bool HasPlan => IsFeasible || Plan.Status == SolveStatus.Infeasible;

    private bool IsFeasible => Plan.Status is SolveStatus.Optimal or SolveStatus.Feasible;

    private bool Switches => file.Problem.Switches.Any();

    private double? Cost => IsFeasible ? Plan.Cost : null;

    private IEnumerable<SignalPlan> Inputs => Plan.Signals.Where(signal => signal.Kind == SignalKind.Input);

    public IReadOnlyList<(string Name, string Value)> Facts()
    {
        string remark = Plan.Status switch
        {
            SolveStatus.Infeasible => "; this is the plan that breaks the constraints least",
            SolveStatus.Feasible when double.IsFinite(Plan.Gap) =>
                $"; no other switching is better by more than {Format.Percent(Plan.Gap)}",
            _ => "",
        };
        List<(string, string)> facts = [("Status", Plan.Status.Phrase() + remark)];
        if (Cost is double cost)
        {
            facts.Add(("Cost", Format.Figure(cost, 8)));
        }

        if (HasPlan)
        {
            facts.Add(("First input", string.Join(", ", Inputs.Select(input => $"{input.Name} = {Courses[input.Index].Describe(0)}"))));
        }

        string work = Switches ? Wording.Count(controller.Nodes, "node") : Wording.Count(controller.Iterations, "iteration");
        return [.. facts, ("Solved in", $"{Words.Time(seconds)}, {work}")];
    }

    public IEnumerable<Finding> Findings()
    {
        foreach (ConstraintState state in Constraints.Where(state => state.AlreadyBroken.Length > 0))
        {
            yield return file.Warning(Mistake.AlreadyBroken, state.Constraint.Position,
                $"{state.Constraint.Text} is already broken at {Words.Steps(state.AlreadyBroken)}, where no input can influence it, so the plan leaves that out. Check the initial values.");
        }

        ConstraintState[] broken = Plan.Status == SolveStatus.Infeasible ? [.. Constraints.Where(state => state.Broken.Length > 0 && state.Constraint.Price is null)] : [];
        foreach (ConstraintState state in broken)
        {
            yield return file.Error(Mistake.NoOptimalPlan, state.Constraint.Position,
                $"No plan keeps every constraint. The nearest breaks {state.Constraint.Text} at {Words.Steps(state.Broken)}, by up to {Format.Figure(state.Excess, 3)}. " +
                (state.NeededBand > 0
                    ? $"It is narrower than the fresh disturbance alone, which no input can answer and which needs a width of {Format.Figure(state.NeededBand, 3)}. Widen it, lower its probability, or make it 'soft'."
                    : "Widen it or the limits that it competes with, or make it 'soft'."));
        }

        if (Code != ExitCode.Done && broken.Length == 0)
        {
            yield return file.Error(Mistake.NoOptimalPlan, file.Problem.Position, Plan.Status switch
            {
                SolveStatus.Infeasible => "No plan keeps every constraint. Widen the bounds, or make some 'soft'.",
                SolveStatus.Unbounded => "The cost falls without limit. Give each input a weight in the cost, or limits.",
                SolveStatus.IterationLimit when Switches =>
                    "The search found no switching that keeps every constraint, and could not rule one out. Raise --nodes, " +
                    "or widen the bounds.",
                SolveStatus.NotConverged when file.Problem.IsNonlinear =>
                    "The plan did not settle at a local optimum. One that lies on a corner of min, max or abs has no slope to confirm " +
                    "it: write a saturation as limits on the input, or round the corner. Otherwise shorten the horizon, or limit the " +
                    "states to where the equations hold.",
                _ => $"The solver stopped without an optimum ({Plan.Status.Phrase()}). Bring the weights closer in size, shorten the horizon, or try the other --solver.",
            });
        }
    }

    public void Print(Screen screen)
    {
        screen.Facts(Facts());
        if (HasPlan)
        {
            screen.Table(Course.Tabulate(Courses, MostRows));
            foreach ((int index, ConstraintState state) in Constraints.Index())
            {
                if (index == 0)
                {
                    screen.Line();
                }

                screen.Line($"{state.Constraint.Text}: {state.Describe()}");
            }
        }
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("status", Plan.Status.Key());
        json.Number("cost", Cost);
        json.Number("solveSeconds", seconds);
        json.WriteNumber("iterations", controller.Iterations);
        if (Switches)
        {
            json.WriteNumber("nodes", controller.Nodes);
            json.Number("gap", Plan.Gap);
        }

        Course.Write(json, Courses);
        json.Objects("constraints", Constraints, state =>
        {
            json.WriteString("text", state.Constraint.Text);
            json.Numbers("active", state.Active);
            json.Numbers("broken", state.Broken);
            json.Numbers("alreadyBroken", state.AlreadyBroken);
        });
    }
}
