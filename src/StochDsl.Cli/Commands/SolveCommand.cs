using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Solving;
using StochDsl.Cli.Reports;
using StochDsl.Cli.Timing;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

internal sealed class SolveCommand : ProblemCommand
{
    private readonly Option<long> repeat = Flags.Count("--repeat", "Solves n times from cold once the JIT compiler has settled, and reports the median time.", 1, 10_000_000);
    private readonly Option<string> solver = Flags.Solver();
    private readonly Option<long> nodes = Flags.Nodes();
    private readonly Option<string> csv = Flags.Path("--csv", "Writes each signal's mean and deviation by step.");
    private readonly Option<string> report = Flags.Report();

    public SolveCommand()
        : base("solve", "Finds one plan from the initial values.") => AddAll(repeat, solver, nodes, csv, report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        (Destination? table, Destination? page) = (destinations.Claim(call.GetValue(csv)), destinations.Claim(call.GetValue(report)));
        Controller controller = setup.CreateController(call.GetValue(solver), call.GetValue(nodes));
        double seconds =
            setup.Log.Status.Show("Solving", () => SolveTimer.Median(controller, (int)call.GetValue(repeat), host.WarmUpLimit));
        PlanOutcome solution = new(setup.File, controller, seconds);
        setup.Log.Add(solution.Findings());
        table?.Write(writer => PlanCsv.Write(controller.Plan, writer));
        page?.Write(writer => PlanReport.Write(writer, setup, solution, (controller as DataController)?.GetSampleSeconds()));
        return solution;
    }
}
