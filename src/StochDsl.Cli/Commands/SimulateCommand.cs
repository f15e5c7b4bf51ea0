using System.CommandLine;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports;
using StochDsl.Cli.Simulation;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

internal sealed class SimulateCommand : ProblemCommand
{
    private const long MostRuns = 1_000_000_000;

    private readonly Option<long> steps = Flags.Count("--steps", "Steps in each run.", 1, Flags.MostSteps, usual: 40);
    private readonly Option<long> runs = Flags.Count("--runs", "How many runs to make.", 1, MostRuns, usual: 1000);
    private readonly Option<long> seed = Flags.Seed();
    private readonly Option<long> firstRun = Flags.Count("--first-run", "The number of the first run, for jobs that share a campaign.", 0, MostRuns * MostRuns, usual: 0);
    private readonly Option<long> threads = Flags.Count("--threads", "The default is one for each core. Results do not depend on it.", 1, 1024);
    private readonly Option<string> solver = Flags.Solver();
    private readonly Option<string> csv = Flags.Path("--csv", "Writes every step of every run.");
    private readonly Option<string> report = Flags.Report();

    public SimulateCommand()
        : base("simulate", "Runs the closed loop many times, and tests the chance constraints.") => AddAll(steps, runs, seed, firstRun, threads, solver, csv, report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        (Destination? table, Destination? page) = (destinations.Claim(call.GetValue(csv)), destinations.Claim(call.GetValue(report)));
        Schedule schedule = new((int)call.GetValue(steps), call.GetValue(runs), call.GetValue(seed), call.GetValue(firstRun));
        Flags.CheckSize(schedule.Steps, setup.Problem.Signals.Count + setup.Problem.Constraints.Count, setup.File.Path);
        long count = Math.Min(schedule.Runs, call.GetValue(threads) is > 0 and long chosen ? chosen : Environment.ProcessorCount);
        Controller[] controllers = [.. Enumerable.Range(0, (int)count).Select(_ => setup.CreateController(call.GetValue(solver)))];
        Scenario scenario = new(setup, controllers[0].Planner.Instance, schedule);
        setup.Log.Add(scenario.Warnings());
        Campaign campaign = new(scenario, controllers);
        campaign.Rehearse(host.WarmUpLimit);

        Tally tally = new(scenario);
        Ensemble? ensemble = page is null ? null : new Ensemble(scenario.Lengths);
        Action<RunTrace> take = tally.Add;
        take += trace => ensemble?.Add(trace.Values);
        StepTimes Simulate() => host.ErrorIsTerminal
            ? ProgressDisplay.Show(host.Error, "Simulating", (double)schedule.Runs * schedule.Steps, advanced => campaign.Run(take, advanced))
            : campaign.Run(take, advanced: null);
        StepTimes? times = null;
        table?.Write(writer =>
        {
            RunCsv.WriteHeader(scenario, writer);
            take += trace => RunCsv.Write(trace, writer);
            times = Simulate();
        });

        CampaignResult result = new(scenario, tally, times ?? Simulate());
        setup.Log.Add(result.Findings());
        page?.Write(writer => CampaignReport.Write(writer, setup, result, ensemble!));
        return result;
    }
}
