using System.CommandLine;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Cli.Recorder;

namespace StochDsl.Cli.Commands;

internal sealed class RecordCommand : ProblemCommand
{
    private readonly Option<long> steps = Flags.Count("--steps", "Rows to record.", 1, Flags.MostSteps, usual: 1000);
    private readonly Option<long> seed = Flags.Seed();
    private readonly Option<string> output = Flags.Path("--output", "The CSV file to write.");

    public RecordCommand()
        : base("record", "Excites the plant and writes a recording.", takesData: false)
    {
        output.Required = true;
        AddAll(steps, seed, output);
    }

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination file = destinations.Claim(call.GetRequiredValue(output))!;
        Experiment experiment = new(setup);
        int rows = (int)call.GetValue(steps);
        Flags.CheckSize(rows, experiment.Columns.Count, setup.File.Path);
        Take take = experiment.Record(rows, call.GetValue(seed), file.Name);
        file.WriteBytes(take.Content.WriteTo);
        return take;
    }
}
