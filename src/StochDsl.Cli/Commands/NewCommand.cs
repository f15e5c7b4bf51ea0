using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Drafting;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Output;
using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Cli.Commands;

internal sealed class NewCommand : ToolCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The .sdpc problem file to write. It must not exist." };
    private readonly Option<string[]> data = new("--data") { HelpName = "FILE", Required = true, Description = "The log. Repeat it for several files." };
    private readonly Option<string[]> inputs = Names("--inputs", "What the controller is to choose."), outputs = Names("--outputs", "What it is to control."),
        known = Names("--known", "What is measured or forecast, and that nobody chooses.");

    private readonly Option<double?> sample =
        Flags.Duration("--sample", "The time between steps, such as 10min. The default suits the plant.");

    private readonly Option<string> timeIn = new Option<string>("--time-in")
    {
        HelpName = "FORMAT",
        Description =
            $"What the log's times mean where that is not clear: {string.Join(", ", TimeFormats.Declarable.Select(TimeFormats.Word))}.",
    }.AcceptOnlyFromAmong([.. TimeFormats.Declarable.Select(TimeFormats.Word)]);

    public NewCommand()
        : base("new", "Writes a problem file from a log. Without --inputs and --outputs, lists the log's columns.")
    {
        Add(file);
        AddAll(Flags.Json(), data, inputs, outputs, known, sample, timeIn);
    }

    public override IOutcome Run(ParseResult call, Host host, FindingLog log)
    {
        (string path, string[] logs) = (call.GetRequiredValue(file), call.GetRequiredValue(data));
        string[][] asked = [.. ((Option<string[]>[])[inputs, known, outputs]).Select(option => call.GetValue(option) ?? [])];
        Destination? destination = asked is [[], _, []] ? null : new Destinations(logs, log).ClaimNew(path);
        Recording recording = Recording.Combine([.. logs.Select(name => Setup.Load(name, log))]);
        Inventory inventory = new(recording);
        if (destination is null)
        {
            return new ColumnListing(inventory, path, logs);
        }

        if (asked is [[], _, _] or [_, _, []])
        {
            throw new ToolException(Mistake.WrongCall, Tool.Name, $"A problem needs both --inputs and --outputs. Leave out both to see the log's columns. See '{Tool.Name} new --help'.");
        }

        DataSettings signals = Picks.Of(inventory, asked[0], asked[1], asked[2]) with
        {
            SampleSeconds = call.GetValue(sample),
            TimeFormat = TimeFormats.Declarable.FirstOrDefault(format => format.Word() == call.GetValue(timeIn)),
        };
        Survey survey = log.Status.ShowLearning("Learning", () => Survey.Of(recording, signals));
        log.Add(survey.Warnings.Select(Finding.Of));
        string text = ProblemDraft.Write(destination.FullPath, logs, survey, inventory);
        return new WrittenFile(destination.Write(writer => writer.Write(text)),
            $"Read its limits and targets, then run: {Tool.Name} check {Shell.Path(path)} --report check.html");
    }

    private static Option<string[]> Names(string name, string description) =>
        new(name) { HelpName = "a,b", Description = $"{description} Columns by name or position; heat=Q1 calls column Q1 heat." };
}
