using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Outcomes;

namespace StochDsl.Cli.Commands;

internal abstract class ToolCommand(string name, string description) : Command(name, description)
{
    public abstract IOutcome Run(ParseResult call, Host host, FindingLog log);

    protected void AddAll(params Option[] options) => Array.ForEach(options, Add);
}
