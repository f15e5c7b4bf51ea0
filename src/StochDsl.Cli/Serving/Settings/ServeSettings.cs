using StochDsl.Hosting;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>The settings of <c>serve</c>, checked against the problem.</summary>
/// <param name="Folder">What a refusal of the folder points at.</param>
internal sealed record ServeSettings(ServiceOptions Options, Setting Folder, ListenSettings Listen, BrokerSettings Broker, Wiring Wiring)
{
    private const int MostSteps = 1_000_000, MostMegabytes = 1_000_000;

    public static ServeSettings Read(Setting root, Problem problem, Controller controller)
    {
        root.AsObjectOf(
            "folder", "listen", "mqtt", "signals", "handBackSteps", "resumeWithin", "allowDoubtfulModel", "journalMegabytes",
            "certificate", "key");
        Setting folder = root.Required("folder", "\"service\"");
        ListenSettings listen = ListenSettings.Read(root);
        BrokerSettings broker = new(root.Required("mqtt", "{\"host\": \"localhost\"}"), problem.Name, folder.AsPath());
        Wiring wiring = new(root.Required("signals", "{}"), problem, controller);
        ServiceOptions usual = new() { Folder = folder.AsPath(), Signals = wiring.Options };
        ServiceOptions options = usual with
        {
            HandBackSteps = root["handBackSteps"]?.AsWhole(1, MostSteps) ?? usual.HandBackSteps,
            ResumeWithin = root["resumeWithin"]?.AsTime(),
            AllowDoubtfulModel = root["allowDoubtfulModel"]?.AsFlag() ?? false,
            JournalBytes = (1_000_000L * root["journalMegabytes"]?.AsWhole(1, MostMegabytes)) ?? usual.JournalBytes,
        };
        return new ServeSettings(options, folder, listen, broker, wiring);
    }
}
