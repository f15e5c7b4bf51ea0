using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Simulating;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports;
using StochDsl.Cli.Timing;
using StochDsl.Runtime;
using StochDsl.Simulation;
using StochDsl.Simulation.Campaigns;

namespace StochDsl.Cli.Commands;

internal sealed class SimulateCommand : ProblemCommand
{
    private const long MostRuns = 1_000_000_000;

    private readonly Option<long> steps = Flags.Count("--steps", "Steps in each run.", 1, Flags.MostSteps, usual: 40);
    private readonly Option<long> runs = Flags.Count("--runs", "How many runs to make.", 1, MostRuns, usual: 1000);
    private readonly Option<long> seed = Flags.Seed();
    private readonly Option<long> firstRun = Flags.Count("--first-run", "The number of the first run, for jobs that share a campaign.", 0, MostRuns * MostRuns, usual: 0);
    private readonly Option<long> threads = Flags.Count("--threads", "The default is one for each core. Results do not depend on it.", 1, 1024);
    private readonly Option<string> scenario = Flags.Path("--scenario", "A log whose columns give params and known signals, a row a step. It sets the default of --steps.");
    private readonly Option<string> solver = Flags.Solver();
    private readonly Option<string> csv = Flags.Path("--csv", "Writes every step of every run.");
    private readonly Option<string> report = Flags.Report();

    public SimulateCommand()
        : base("simulate", "Runs the closed loop many times, and tests the chance constraints.") => AddAll(steps, runs, seed, firstRun, threads, scenario, solver, csv, report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        string? path = call.GetValue(scenario);
        destinations = destinations.Sparing(path);
        (Destination? table, Destination? page) = (destinations.Claim(call.GetValue(csv)), destinations.Claim(call.GetValue(report)));
        Recording? log = path is null ? null : Setup.Load(path);
        SimulationOptions options = new()
        {
            Steps = (int)(log is not null && call.GetResult(steps) is null or { Implicit: true } ? Math.Clamp(log.Rows, 1, Flags.MostSteps) : call.GetValue(steps)),
            Scenario = log,
            Runs = call.GetValue(runs),
            Seed = call.GetValue(seed),
            FirstRun = call.GetValue(firstRun),
            Threads = call.GetValue(threads) is > 0 and long chosen ? (int)chosen : Environment.ProcessorCount,
        };
        Flags.CheckSize(options.Steps, setup.Problem.Signals.Count + setup.Problem.Constraints.Count, setup.File.Path);
        Campaign campaign = setup.Testbed.Prepare(() => setup.CreateController(call.GetValue(solver)), options);
        setup.Log.Add(campaign.Trial.Warnings().Select(setup.File.Describe));
        using (CancellationTokenSource deadline = new(host.WarmUpLimit))
        {
            WarmUp.Repeat(() => campaign.Rehearse(deadline.Token), host.WarmUpLimit);
        }

        Ensemble? ensemble = page is null ? null : new Ensemble(campaign.Trial.Lengths);
        Action<RunTrace> take = trace => ensemble?.Add(trace.Values);
        SimulationResult Simulate() => host.ErrorIsTerminal
            ? ProgressDisplay.Show(host.Error, "Simulating", (double)options.Runs * options.Steps, advanced => campaign.Run(take, advanced))
            : campaign.Run(take);
        SimulationResult? result = null;
        table?.Write(writer =>
        {
            RunCsv.WriteHeader(campaign.Trial, writer);
            take += trace => RunCsv.Write(trace, writer);
            result = Simulate();
        });

        result ??= Simulate();
        setup.Log.Add(result.Findings().Select(setup.File.Describe));
        CampaignOutcome outcome = new(result);
        page?.Write(writer => CampaignReport.Write(writer, setup, outcome, ensemble!));
        return outcome;
    }
}
