using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Simulating;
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
    private readonly Option<string> replay =
        Flags.Path("--replay", "A log of the plant. One run goes through its loads, and is set beside what was logged.");
    private readonly Option<string> solver = Flags.Solver();
    private readonly Option<long> nodes = Flags.Nodes();
    private readonly Option<string> csv = Flags.Path("--csv", "Writes every step of every run.");
    private readonly Option<string> report = Flags.Report();

    public SimulateCommand()
        : base("simulate", "Runs the closed loop many times, and tests the chance constraints.") =>
        AddAll(steps, runs, seed, firstRun, threads, scenario, replay, solver, nodes, csv, report);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        destinations = destinations.Sparing(call.GetValue(scenario)).Sparing(call.GetValue(replay));
        Destination? table = destinations.Claim(call.GetValue(csv));
        Destination? page = destinations.Claim(call.GetValue(report));
        Campaign campaign = call.GetValue(replay) is string logged ? PrepareReplay(call, setup, logged) : Prepare(call, setup);
        setup.Log.Add(campaign.Trial.Warnings().Select(setup.File.Describe));
        Ensemble? ensemble = page is null ? null : new Ensemble(campaign.Trial.Lengths);
        Action<RunTrace> take = trace => ensemble?.Add(trace.Values);
        SimulationResult Simulate() => setup.Log.Status.Show("Simulating", done => RunAll(campaign, host, take, done));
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
        if (campaign.Trial.Replay is null)
        {
            page?.Write(writer => CampaignReport.Write(writer, setup, outcome, ensemble!));
            return outcome;
        }

        ReplayOutcome replayed = new(outcome, new CampaignOutcome(campaign.RunAsLogged()));
        page?.Write(writer => ReplayReport.Write(writer, setup, replayed));
        return replayed;
    }

    private static SimulationResult RunAll(Campaign campaign, Host host, Action<RunTrace> take, Action<double> done)
    {
        using (CancellationTokenSource deadline = new(host.WarmUpLimit))
        {
            WarmUp.Repeat(() => campaign.Rehearse(deadline.Token), host.WarmUpLimit);
        }

        double total = (double)campaign.Trial.Options.Runs * campaign.Trial.Options.Steps;
        long made = 0;
        return campaign.Run(take, more => done(Interlocked.Add(ref made, more) / total));
    }

    private static bool IsGiven(ParseResult call, Option option) => call.GetResult(option) is { Implicit: false };

    private Campaign PrepareReplay(ParseResult call, Setup setup, string path)
    {
        if (Array.Find<Option>([runs, seed, firstRun, scenario], option => IsGiven(call, option)) is Option other)
        {
            throw new ToolException(Mistake.WrongCall, Tool.Name,
                $"--replay is the one run that the log fixes, with the params that it has columns for. Leave out {other.Name}.");
        }

        Recording log = Setup.Load(path, setup.Log);
        Controller controller = setup.CreateController(call.GetValue(solver), call.GetValue(nodes));

        // The answer is only as good as the model.
        setup.Log.Add(((controller as DataController)?.GetModel().Doubts ?? []).Select(Finding.Of));
        Campaign campaign =
            setup.Testbed.PrepareReplay(controller, log, IsGiven(call, steps) ? (int)call.GetValue(steps) : Flags.MostSteps);
        setup.Log.Add(campaign.Trial.Replay!.Log.Warnings.Select(Finding.Of));
        return campaign;
    }

    private Campaign Prepare(ParseResult call, Setup setup)
    {
        Recording? log = call.GetValue(scenario) is string path ? Setup.Load(path, setup.Log) : null;
        SimulationOptions options = new()
        {
            Steps = (int)(log is not null && !IsGiven(call, steps) ? Math.Clamp(log.Rows, 1, Flags.MostSteps) : call.GetValue(steps)),
            Scenario = log,
            Runs = call.GetValue(runs),
            Seed = call.GetValue(seed),
            FirstRun = call.GetValue(firstRun),
            Threads = call.GetValue(threads) is > 0 and long chosen ? (int)chosen : Environment.ProcessorCount,
        };
        Flags.CheckSize(options.Steps, setup.Problem.Signals.Count + setup.Problem.Constraints.Count, setup.File.Path);
        return setup.Testbed.Prepare(() => setup.CreateController(call.GetValue(solver), call.GetValue(nodes)), options);
    }
}
