using StochDsl.Cli.Outcomes.Running;
using StochDsl.Hosting;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>The member <c>signals</c>: which topic is which signal or param.</summary>
internal sealed class Wiring
{
    private static readonly string[] OfAny = ["topic", "member", "retained"], OfSignal = [.. OfAny, "maxAge", "average", "needed"];

    private readonly Problem problem;
    private readonly Controller controller;
    private readonly Signal[] exchanged;

    public Wiring(Setting signals, Problem problem, Controller controller)
    {
        this.problem = problem;
        this.controller = controller;
        exchanged = [.. problem.Signals.Where(signal => controller.MeasurementNames.Concat(controller.InputNames).Contains(signal.Name))];
        IEnumerable<string> names = exchanged.SelectMany(signal => new[] { signal.BaseName, signal.Name });
        signals.AsObjectOf([.. names.Concat(problem.Params.Select(param => param.Name)).Distinct()]);
        foreach ((string name, Setting entry) in signals.Members)
        {
            Add(name, entry);
        }

        RequireAll(signals);
    }

    public List<Feed> Feeds { get; } = [];

    /// <summary>The topic of each input's commands.</summary>
    public Dictionary<string, string> Commands { get; } = [];

    public Dictionary<string, SignalOptions> Options { get; } = [];

    private static Feed FeedOf(Setting source, FeedKind kind, string name, string[] components) =>
        new(source.Required("topic", $"\"plant/{name}\"").AsTopic(), source["member"]?.AsText(), kind, name, components)
        {
            TakesRetained = source["retained"]?.AsFlag() ?? false,
        };

    private void Add(string name, Setting entry)
    {
        Signal[] components = [.. exchanged.Where(signal => signal.Name == name || signal.BaseName == name)];
        if (components.Length == 0)
        {
            Feeds.Add(FeedOf(entry.AsObjectOf(OfAny), FeedKind.Param, name, [name]));
            return;
        }

        if (components.FirstOrDefault(signal => Options.ContainsKey(signal.Name)) is Signal twice)
        {
            throw entry.Refusal($"{twice.Name} has its settings already. Name either the whole signal or each component.");
        }

        string[] names = [.. components.Select(signal => signal.Name)];
        switch (components[0].Kind)
        {
            case SignalKind.Input:
                AddInput(entry.AsObjectOf([.. OfSignal, "command", "fallback"]), name, components);
                break;
            case SignalKind.Known:
                AddKnown(entry.AsObjectOf([.. OfSignal, "preview"]), name, names);
                break;
            default:
                Feed feed = FeedOf(entry.AsObjectOf(OfSignal), FeedKind.Reading, name, names);
                Feeds.Add(feed with { Words = SwitchWords.Of(problem, controller, components[0]) });
                break;
        }

        SignalOptions options = new()
        {
            MaxAge = entry["maxAge"]?.AsTime(),
            Average = entry["average"]?.AsFlag() ?? false,
            IsNeeded = entry["needed"]?.AsFlag(),
            Fallback = entry["fallback"]?.AsNumber(),
            IsReported = components[0].Kind != SignalKind.Input || entry["topic"] is not null,
        };
        Array.ForEach(names, component => Options[component] = options);
    }

    private void AddKnown(Setting entry, string name, string[] components)
    {
        Setting? preview = entry["preview"];
        if (preview is null || entry["topic"] is not null || entry["member"] is not null)
        {
            Feeds.Add(FeedOf(entry, FeedKind.Known, name, components));
        }

        if (preview is not null)
        {
            Feeds.Add(preview.IsObject
                ? FeedOf(preview.AsObjectOf(OfAny), FeedKind.Preview, name, components)
                : new Feed(preview.AsTopic(), Member: null, FeedKind.Preview, name, components));
        }
    }

    private void AddInput(Setting entry, string name, Signal[] components)
    {
        if (components is not [Signal input])
        {
            throw entry.Refusal($"A command is one number, so name each component of {name}, such as \"{components[0].Name}\".");
        }

        Setting command = entry.Required("command", $"\"plant/{input.BaseName}/set\"");
        if (Commands.ContainsValue(command.AsTopic()))
        {
            throw command.Refusal("Another input has this topic for its commands. Give each its own.");
        }

        Commands[input.Name] = command.AsTopic();
        double lower = SwitchWords.LimitsOf(problem, controller, input).Lower;
        if (entry["topic"] is not null || entry["member"] is not null)
        {
            Feeds.Add(FeedOf(entry, FeedKind.Reading, name, [input.Name]) with { Words = SwitchWords.Of(problem, controller, input) });
        }

        // It may lie outside the limits, as a closed valve does below the least flow that the controller may ask for.
        if (entry["fallback"] is Setting fallback
            && (!Controller.IsUsable(fallback.AsNumber()) || (input.IsWhole && fallback.AsNumber() % 1 != 0)))
        {
            throw fallback.Expected($"a value that {name} can take, such as {Format.Figure(double.IsFinite(lower) ? lower : 0)}");
        }
    }

    /// <summary>A measured disturbance may be left out, and is then estimated.</summary>
    private void RequireAll(Setting signals)
    {
        foreach (Signal signal in exchanged.Where(signal => signal.Kind != SignalKind.Disturbance && !Options.ContainsKey(signal.Name)))
        {
            string command = signal.Kind == SignalKind.Input ? $", \"command\": \"plant/{signal.BaseName}/set\"" : "";
            signals.Required(signal.Name, $"{{\"topic\": \"plant/{signal.BaseName}\"{command}}}");
        }

        // A sensor that hears the service's own commands would close the loop around nothing.
        foreach (Feed feed in Feeds.Where(feed => Commands.ContainsValue(feed.Topic) && !Commands.ContainsKey(feed.Components[0])))
        {
            throw signals.Members[feed.Name].Refusal(
                $"The topic of {feed.Name} carries an input's commands. Name the one that it is sent on.");
        }
    }
}
