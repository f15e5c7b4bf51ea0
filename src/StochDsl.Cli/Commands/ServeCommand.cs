using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Running;
using StochDsl.Cli.Serving;
using StochDsl.Cli.Serving.Settings;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

internal sealed class ServeCommand : ProblemCommand
{
    private readonly Option<string> settings = Flags.Path("--settings", "The JSON file that names the folder, the broker and the topics.");
    private readonly Option<long> nodes = Flags.Nodes();

    public ServeCommand()
        : base("serve", "Runs the controller as a service: on MQTT, by the clock, with a page for the operator.")
    {
        settings.Required = true;
        AddAll(settings, nodes);
    }

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Setting root = SettingsFile.Load(FileIdentity.ToRead(call.GetRequiredValue(settings)));
        Controller controller = setup.CreateController(nodes: call.GetValue(nodes));
        Server.RunAsync(setup, controller, ServeSettings.Read(root, setup.Problem, controller), host.Stopping).GetAwaiter().GetResult();
        return new ClosedStream();
    }
}
