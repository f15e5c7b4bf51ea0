using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Simulation;

namespace StochDsl.Cli.Commands;

/// <summary>A command on one problem file.</summary>
internal abstract class ProblemCommand : ToolCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "The .sdpc problem file." };
    private readonly Option<string[]> data = new("--data") { HelpName = "FILE", Description = "A recording to use in place of the declared one. Repeat it for several." };
    private readonly Option<string> model = Flags.Path("--model", "A model that 'learn' wrote, to use in place of a recording.");
    private readonly Option<string[]> set = new("--set") { HelpName = "name=value", Description = "Changes a param: target=-100, r=55,39. Repeat it for several." };

    protected ProblemCommand(string name, string description, bool takesData = true, bool takesParams = true, bool takesModel = true)
        : base(name, description)
    {
        Add(file);
        Add(Flags.Json());
        if (takesData)
        {
            AddAll(takesModel ? [data, model] : [data]);
        }

        if (takesParams)
        {
            Add(set);
        }
    }

    public override IOutcome Run(ParseResult call, Host host, FindingLog log)
    {
        ProblemFile problem = ProblemFile.Load(call.GetRequiredValue(file), log);
        Setup setup = new(problem, call.GetValue(data) ?? [], call.GetValue(model), ParamChange.ParseAll(call.GetValue(set) ?? [], problem), host.CacheFolder, log);
        try
        {
            return Run(call, setup, new Destinations(setup.Inputs, log), host);
        }
        catch (SimulationException fault)
        {
            Finding finding = problem.Describe(fault.Diagnostic);
            string advice = fault.Run is long run ? $" To watch it happen, use --first-run {run} --runs 1 with fewer --steps." : "";
            throw new ToolException(finding with { Message = finding.Message + advice });
        }
    }

    protected abstract IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host);
}
