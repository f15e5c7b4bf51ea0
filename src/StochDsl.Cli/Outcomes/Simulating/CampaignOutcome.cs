using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation;
using StochDsl.Simulation.Campaigns;
using StochDsl.Simulation.Plants;
using static StochDsl.Runtime.Contracts.Format;

namespace StochDsl.Cli.Outcomes.Simulating;

/// <summary>A finished campaign, as <c>simulate</c> tells it.</summary>
internal sealed class CampaignOutcome(SimulationResult result) : IOutcome
{
    private const int MostRows = 11;

    private readonly Trial trial = result.Trial;
    private readonly SimulationOptions options = result.Trial.Options;
    private readonly SampleTime? sample = SampleTime.Of(result.Trial.File.Problem, result.Trial.LoggedSeconds);
    private readonly Tally tally = result.Tally;
    private readonly StepTimes times = result.Times;
    private readonly PromiseVerdict[] verdicts = [.. result.Promises.Select(score => score.Verdict), .. result.Means.Select(score => score.Verdict)];

    public SimulationResult Result => result;

    public Trial Trial => trial;

    public StepTimes Times => times;

    public double[] StepCosts => tally.StepCosts.Mean;

    public IReadOnlyList<PromiseScore> Scores { get; } = result.Promises;

    public IReadOnlyList<Course> Courses { get; } =
        [.. result.Trial.Planned.Zip(result.Tally.Signals, (signal, moments) => Course.Of(signal, moments.Mean, moments.Std))];

    /// <summary>The promises in one sentence, or null where there are none.</summary>
    public string? Verdict => verdicts.Length == 0 ? null
        : verdicts.Count(verdict => verdict == PromiseVerdict.Broken) is > 0 and int broken ? $"{Wording.Count(broken, "promise")} {(broken == 1 ? "is" : "are")} broken."
        : verdicts.All(verdict => verdict == PromiseVerdict.Kept) ? "Every promise is kept."
        : "No promise is shown to be broken. Where it is undecided, what was promised lies within the interval, which more runs would narrow.";

    private bool Adapts => trial.File.Problem.Recorded is { Adapt: true };

    public IReadOnlyList<(string Name, string Value)> Facts() =>
    [
        trial.Replay is Replay replay
            ? ("Replay", $"{Wording.Count(options.Steps, "step")} of {Path.GetFileName(replay.Log.Name)}")
            : ("Runs", $"{options.Runs} of {Wording.Count(options.Steps, "step")}, seed {options.Seed}" +
                (options.FirstRun > 0 ? $", from run {options.FirstRun}" : "")),
        .. SampleTime.Facts(sample),
        ("Plant", trial.Plant.Kind switch
        {
            _ when trial.Replay is not null => "the controller's model, with all that it leaves unexplained of the log",
            PlantKind.Plant => "the plant block",
            PlantKind.Model => "the controller's own model, for want of a plant block",
            _ => "what the controller learned, for want of a plant block; errors of that model do not show",
        }),
        .. options.Scenario is Runtime.Recording log && trial.Replay is null
            ? [("Scenario", $"{Path.GetFileName(log.Name)}, {Wording.Count(log.Rows, "row")}")]
            : Array.Empty<(string, string)>(),
        ("Plans", string.Join(", ", tally.Statuses.Select(count => $"{count.Steps} {count.Status.Phrase()}"))),
        .. Adapts ? [("Adapted", $"{Wording.Count(tally.Swaps, "new model")} in all runs")] : Array.Empty<(string, string)>(),
        ("Cost of a run", Figure(tally.RunCost.Mean[0], 6) + (trial.Replay is null ? $" ± {Figure(tally.RunCost.Std[0], 3)}" : "")),
        ("Step time", $"mean {Words.Time(times.Mean)}, 99% within {Words.Time(times.Quantile(0.99))}, longest {Words.Time(times.Max)}"),
    ];

    public Grid PromiseTable() => new(
        ["constraint", "verdict", "promised", "held", "in", $"{Format.Percent(PromiseScore.Confidence)} interval"],
        [
            .. Scores.Select(score => (string[])
            [
                score.Constraint, score.Verdict.Key(), Format.Percent(score.Promised),
                Format.Percent(score.IsByShare ? score.Share : score.LowestRate),
                score.IsByShare ? "all steps" : $"step {score.WorstStep}, the worst",
                $"{Format.Percent(score.Low)} to {Format.Percent(Math.Ceiling(1000 * score.High) / 1000)}",
            ]),
        ],
        TextColumns: 2);

    public Grid MeanTable() => new(
        ["constraint", "verdict", "limit", "worst mean", "at step", $"{Format.Percent(PromiseScore.Confidence)} interval"],
        [
            .. result.Means.Select(score => (string[])
            [
                score.Promise.Constraint.Text, score.Verdict.Key(), Figure(score.Limit), Figure(score.Mean), $"{score.WorstStep}",
                double.IsFinite(score.Radius) ? $"± {Figure(score.Radius, 2)}" : "needs more runs",
            ]),
        ],
        TextColumns: 2);

    public Grid ActuatorTable()
    {
        string[] CellsOf(ActuatorWork work) =>
        [
            work.Name, Figure(work.MeanMove, 3), Figure(work.LargestMove, 3),
            work.Range is > 0 and < double.PositiveInfinity ? Format.Percent(work.LargestMove / work.Range) : "",
            Format.Percent(work.Reversals), Format.Percent(work.AtLimit), work.Starts is double starts ? Figure(starts, 3) : "",
        ];
        string[] header = ["actuator", "mean move", "largest move", "of its range", "reversals", "at a limit", "starts in a run"];
        Range shown = tally.Actuators.Any(work => work.Starts is not null) ? .. : ..^1;
        return new Grid(header[shown], [.. tally.Actuators.Select(work => CellsOf(work)[shown])]);
    }

    public Grid AlertTable() => new(
        ["alert", "signal", "share of steps", "runs"],
        [
            .. tally.Alerts.Select(count => (string[])
            [
                count.Alert.Kind.Key(), count.Alert.Signal
                    ?? "", Format.Percent((double)count.Steps / options.Runs / options.Steps), $"{count.Runs}",
            ]),
        ],
        TextColumns: 2);

    public void Print(Screen screen)
    {
        screen.Facts(Facts());
        screen.Table(Course.Tabulate(Courses, MostRows));
        screen.Table(ActuatorTable());
        screen.Table(AlertTable());
        screen.Table(PromiseTable());
        screen.Table(MeanTable());
        if (Verdict is string verdict)
        {
            screen.Line();
            screen.Line(verdict);
        }
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteNumber("runs", options.Runs);
        json.WriteNumber("steps", options.Steps);
        json.WriteNumber("seed", options.Seed);
        json.WriteNumber("firstRun", options.FirstRun);
        SampleTime.Write(json, sample);
        json.WriteString("plant", trial.Plant.Kind.Key());
        json.Object("statuses", () => tally.Statuses.ToList().ForEach(count => json.WriteNumber(count.Status.Key(), count.Steps)));
        json.Objects("alerts", tally.Alerts, count =>
        {
            json.WriteString("kind", count.Alert.Kind.Key());
            json.WriteString("signal", count.Alert.Signal);
            json.WriteNumber("steps", count.Steps);
            json.WriteNumber("runs", count.Runs);
        });
        if (Adapts)
        {
            json.WriteNumber("adaptations", tally.Swaps);
        }

        json.Object("stepSeconds", () =>
        {
            json.Number("mean", times.Mean);
            json.Number("p99", times.Quantile(0.99));
            json.Number("max", times.Max);
        });
        WritePerformance(json);
    }

    /// <summary>The members that a log has as well as a controller.</summary>
    public void WritePerformance(Utf8JsonWriter json)
    {
        json.Object("cost", () =>
        {
            json.Number("mean", tally.RunCost.Mean[0]);
            json.Number("std", tally.RunCost.Std[0]);
            json.Numbers("byStep", StepCosts);
        });
        json.Objects("constraints", Scores, score =>
        {
            json.WriteString("text", score.Constraint);
            json.Number("promised", score.Promised);
            json.Number("rate", score.Share);
            json.Number("lowestRate", score.LowestRate);
            json.WriteNumber("worstStep", score.WorstStep);
            json.Numbers("interval", [score.Low, score.High]);
            json.WriteString("verdict", score.Verdict.Key());
            json.WriteBoolean("byShare", score.IsByShare);
            json.Numbers("rates", score.Rates);
        });
        json.Objects("means", result.Means, score =>
        {
            json.WriteString("text", score.Promise.Constraint.Text);
            json.Number("limit", score.Limit);
            json.Number("rate", result.Shares().First(share => share.Promise == score.Promise).Share);
            json.Number("worstMean", score.Mean);
            json.WriteNumber("worstStep", score.WorstStep);
            json.Numbers("interval", [score.Mean - score.Radius, score.Mean + score.Radius]);
            json.WriteString("verdict", score.Verdict.Key());
        });
        json.Objects("actuators", tally.Actuators, work =>
        {
            json.WriteString("input", work.Name);
            json.Number("meanMove", work.MeanMove);
            json.Number("largestMove", work.LargestMove);
            json.Number("reversals", work.Reversals);
            json.Number("atLimit", work.AtLimit);
            if (work.Starts is double starts)
            {
                json.Number("starts", starts);
            }
        });
        Course.Write(json, Courses);
    }
}
