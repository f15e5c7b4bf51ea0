using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Outcomes.Checking;

/// <summary>What <c>check</c> finds in a problem that has no error.</summary>
/// <param name="Data">Null where there is no recording to judge.</param>
/// <param name="Timing">Null where the dynamics await a recording.</param>
/// <param name="Against">Null where no other recording was given.</param>
internal sealed record Inspection(
    string Name, ProblemSizes Sizes, SampleTime? Sample, AssessmentDetails? Data, LoopTiming? Timing,
    ExternalValidation? Against, string Verdict) : IOutcome
{
    /// <summary>Null where the dynamics await a recording.</summary>
    public Robustness? Robustness { get; private init; }

    /// <summary>They are found only when they are read, since only a report shows them.</summary>
    public IEnumerable<StepResponse> Responses { get; private init; } = [];

    public static Inspection Of(Setup setup, Recording? other)
    {
        // A problem for an app need not name a recording.
        bool awaitsData = setup.Problem.Recorded is not null && setup.RecordingPaths.Count == 0 && setup.ModelPath is null && other is null;
        Controller? controller = awaitsData ? null : setup.CreateController();
        AssessmentDetails? data = setup.ModelPath is null ? (controller as DataController)?.Assess(setup.Recording).Details : null;
        ExternalValidation? against = other is null ? null : ((DataController)controller!).ValidateOn(other, data);
        setup.Log.Add((data?.Warnings ?? []).Concat(against?.FindWarnings() ?? []).Select(Finding.Of));
        Robustness? robustness = controller is null ? null : Robustness.Of(controller);
        setup.Log.Add(robustness?.Warnings(setup.File.Path) ?? []);

        // A known factor has no response of its own: it changes those of the others.
        bool IsFactor(string signal) => setup.Problem.KnownFactors.Any(factor => setup.Problem.Signals[factor.Atom.Signal].Name == signal);
        int warnings = setup.Log.All.Count;
        string verdict = warnings > 0 ? $"No errors, and {Wording.Count(warnings, "warning")} to read before relying on it."
            : data is null ? "No errors or warnings."
            : "No errors or warnings: the recording is good enough.";
        return new Inspection(setup.Problem.Name, ProblemSizes.Of(setup.Problem, setup.ControllerType),
            SampleTime.Of(setup.Problem, controller), data, controller is null ? null : LoopTiming.Of(setup.Problem, controller), against,
            verdict + (awaitsData ? " No recording is named; pass --data to have one judged." : setup.ModelPath is not null
                && other is null ? " A saved model is judged only --against a log." : ""))
        {
            Robustness = robustness,
            Responses = controller is null
                ? []
                : controller.FindStepResponses(data?.StepErrorsOver).Where(response => !IsFactor(response.Driver)),
        };
    }

    public IReadOnlyList<(string Name, string Value)> Facts() => [.. Sizes.Facts(), .. SampleTime.Facts(Sample), .. Data is null ? [] : AssessmentText.Facts(Data)];

    public IEnumerable<Grid> TimingTables() => Timing is null ? [] : [Timing.Delays(), Timing.Enforcement(), Robustness!.Table()];

    public void Print(Screen screen)
    {
        screen.Facts([("Problem", Name), .. Facts()]);
        Grid[] ofData = Data is null ? [] :
        [
            AssessmentText.Sources(Data.Samples), AssessmentText.Unknowns(Data), AssessmentText.Forecasts(Data),
            AssessmentText.Disturbances(Data), AssessmentText.Gains(Data), AssessmentText.Curves(Data), AssessmentText.Lags(Data),
        ];
        foreach (Grid grid in (Grid[])[.. ofData, .. Against is null ? (Grid[])[] : [AssessmentText.Forecasts(Against)], .. TimingTables()])
        {
            screen.Table(grid);
        }

        screen.Line();
        screen.Line(Verdict);
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("status", "ok");
        json.WriteString("problem", Name);
        Sizes.Write(json);
        SampleTime.Write(json, Sample);
        Timing?.WriteMembers(json);
        Robustness?.WriteMembers(json);
        if (Against is not null)
        {
            json.Object("against", () =>
            {
                json.WriteNumber("rows", Against.Rows);
                AssessmentJson.WriteForecasts(json, Against.Outputs);
            });
        }

        if (Data is null)
        {
            json.WriteNull("recording");
        }
        else
        {
            json.Object("recording", () => AssessmentJson.WriteMembers(json, Data));
        }
    }
}
