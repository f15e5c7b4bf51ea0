using System.CommandLine;
using StochDsl.Cli.Checking;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Commands;

internal sealed class CheckCommand : ProblemCommand
{
    public CheckCommand()
        : base("check", "Lists mistakes and sizes, and judges whether the recording is good enough.")
    {
    }

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Inspection inspection = Inspection.Of(setup);
        return inspection;
    }
}
