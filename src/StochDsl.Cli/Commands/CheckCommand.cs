using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports;

namespace StochDsl.Cli.Commands;

internal sealed class CheckCommand : ProblemCommand
{
    private readonly Option<string> against = Flags.Path("--against", "Another recording, on which what was learned is judged.");
    private readonly Option<string> csv = Flags.Path("--csv", "Writes the forecasts of --against, with their bands.");
    private readonly Option<string> report = Flags.Report();

    public CheckCommand()
        : base("check", "Lists mistakes, sizes and delays, and judges whether the recording is good enough.") => AddAll(against, csv, report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        string? other = call.GetValue(against);
        if (other is null && call.GetValue(csv) is not null)
        {
            throw new ToolException(Mistake.WrongCall, Tool.Name, "--csv writes the forecasts of another recording. Name one with --against.");
        }

        if (other is not null && setup.Problem.Recorded is null)
        {
            throw new ToolException(Mistake.NoDataBlock, setup.File.Path,
                "The problem has a model, so nothing is learned that --against could judge. Leave it out, or add 'data' and 'unknown'.");
        }

        destinations = destinations.Sparing(other);
        (Destination? page, Destination? table) = (destinations.Claim(call.GetValue(report)), destinations.Claim(call.GetValue(csv)));
        Inspection inspection =
            setup.Log.Status.Show("Checking", () => Inspection.Of(setup, other is null ? null : Setup.Load(other, setup.Log)));
        table?.Write(writer => ForecastCsv.Write(inspection.Against!, writer));
        page?.Write(writer => InspectionReport.Write(writer, setup, inspection));
        return inspection;
    }
}
