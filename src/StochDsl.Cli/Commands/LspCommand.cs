using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Editing;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Running;

namespace StochDsl.Cli.Commands;

internal sealed class LspCommand : ToolCommand
{
    public LspCommand()
        : base("lsp", "Serves an editor over standard input and output, by the Language Server Protocol.") =>
        Add(new Option<bool>("--stdio") { Hidden = true, Description = "Editors pass this, and it is the only way." });

    public override IOutcome Run(ParseResult call, Host host, FindingLog log) => new ClosedStream(Server.Run(host.OpenInput(), host.OpenOutput()) ? ExitCode.Done : ExitCode.Fault);
}
