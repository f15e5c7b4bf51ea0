using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports;

namespace StochDsl.Cli.Commands;

internal sealed class CheckCommand : ProblemCommand
{
    private readonly Option<string> report = Flags.Report();

    public CheckCommand()
        : base("check", "Lists mistakes and sizes, and judges whether the recording is good enough.") => Add(report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination? page = destinations.Claim(call.GetValue(report));
        Inspection inspection = Inspection.Of(setup);
        page?.Write(writer => InspectionReport.Write(writer, setup, inspection));
        return inspection;
    }
}
