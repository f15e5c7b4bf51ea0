using System.Text.Json;
using StochDsl.Cli.Commands;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Cli.Plants;
using static StochDsl.Cli.Output.Words;

namespace StochDsl.Cli.Simulation;

/// <summary>A finished campaign, as <c>simulate</c> tells it.</summary>
internal sealed class CampaignResult(Scenario scenario, Tally tally, StepTimes times) : IOutcome
{
    private const int MostRows = 11;

    private readonly Schedule schedule = scenario.Schedule;

    public Scenario Scenario => scenario;

    public StepTimes Times => times;

    public double[] StepCosts => tally.StepCosts.Mean;

    public IReadOnlyList<PromiseScore> Scores { get; } = [.. scenario.Promises.Zip(tally.Held, (promise, held) => PromiseScore.Of(promise, held, scenario.Schedule.Runs))];

    public IReadOnlyList<Course> Courses { get; } =
        [.. tally.Signals.Select((moments, signal) => Course.Of(scenario.Instance, signal, moments.Mean, moments.Std))];

    /// <summary>The promises in one sentence, or null where there are none.</summary>
    public string? Verdict => Scores.Count == 0 ? null
        : Scores.Count(score => score.IsBroken) is > 0 and int broken ? $"{Count(broken, "promise")} {(broken == 1 ? "is" : "are")} broken."
        : Scores.All(score => score.Verdict == "kept") ? "Every promise is kept."
        : "No promise is shown to be broken. Where it is undecided, the promised probability lies within the interval, which more runs would narrow.";

    public IReadOnlyList<(string Name, string Value)> Facts() =>
    [
        ("Runs", $"{schedule.Runs} of {Count(schedule.Steps, "step")}, seed {schedule.Seed}{(schedule.FirstRun > 0 ? $", from run {schedule.FirstRun}" : "")}"),
        ("Plant", scenario.Plant.Kind switch
        {
            PlantKind.Plant => "the plant block",
            PlantKind.Model => "the controller's own model, for want of a plant block",
            _ => "what the controller learned, for want of a plant block; errors of that model do not show",
        }),
        ("Plans", string.Join(", ", tally.Statuses.Select(count => $"{count.Steps} {count.Status.Phrase()}"))),
        ("Cost of a run", $"{Figure(tally.RunCost.Mean[0], 6)} ± {Figure(tally.RunCost.Std[0], 3)}"),
        ("Step time", $"mean {Time(times.Mean)}, 99% within {Time(times.Quantile(0.99))}, longest {Time(times.Max)}"),
    ];

    public IEnumerable<Finding> Findings()
    {
        if (tally.FirstNotOptimal is (long run, int step))
        {
            long others = tally.Statuses.Where(count => count.Status != Runtime.SolveStatus.Optimal).Sum(count => count.Steps);
            yield return Finding.Warning(Mistake.StepsNotOptimal, scenario.File.Path,
                $"{others} of {Count(schedule.Runs * schedule.Steps, "step")} had no optimal plan, first step {step} of run {run}. They got the best input that was found, but no guarantee covers it. " +
                "Widen the constraints, or make some 'soft'.");
        }

        foreach (PromiseScore score in Scores.Where(score => score.IsBroken))
        {
            yield return scenario.File.Warning(Mistake.BrokenPromise, score.Promise.Constraint.Position,
                $"This promise is broken: at step {score.WorstStep} it held in {Percent(score.LowestRate)} of the runs, not {Percent(score.Promise.Probability)}, and chance does not explain that. " +
                (score.Excuse ?? "Check that the declared disturbances and the controller's dynamics match the plant, and that the plans are optimal."));
        }
    }

    public void Print(Screen screen)
    {
        screen.Facts(Facts());
        screen.Table(Course.Tabulate(Courses, MostRows));
        screen.Table(PromiseScore.Tabulate(Scores));
        if (Verdict is string verdict)
        {
            screen.Line();
            screen.Line(verdict);
        }
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteNumber("runs", schedule.Runs);
        json.WriteNumber("steps", schedule.Steps);
        json.WriteNumber("seed", schedule.Seed);
        json.WriteNumber("firstRun", schedule.FirstRun);
        json.WriteString("plant", scenario.Plant.Kind.ToString().ToLowerInvariant());
        json.Object("cost", () =>
        {
            json.Number("mean", tally.RunCost.Mean[0]);
            json.Number("std", tally.RunCost.Std[0]);
            json.Numbers("byStep", StepCosts);
        });
        json.Object("statuses", () => tally.Statuses.ToList().ForEach(count => json.WriteNumber(count.Status.Key(), count.Steps)));
        json.Objects("constraints", Scores, score =>
        {
            json.WriteString("text", score.Promise.Constraint.Text);
            json.Number("promised", score.Promise.Probability);
            json.Number("lowestRate", score.LowestRate);
            json.WriteNumber("worstStep", score.WorstStep);
            json.Numbers("interval", [score.Low, score.High]);
            json.WriteString("verdict", score.Verdict);
            json.Numbers("rates", score.Rates);
        });
        json.Object("stepSeconds", () =>
        {
            json.Number("mean", times.Mean);
            json.Number("p99", times.Quantile(0.99));
            json.Number("max", times.Max);
        });
        Course.Write(json, Courses);
    }
}
