using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Simulation.Recorder;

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
        setup.CheckParams();
        PlantRecorder recorder = setup.Testbed.Recorder(setup.ParamValues);
        int rows = (int)call.GetValue(steps);
        Flags.CheckSize(rows, recorder.Columns.Count, setup.File.Path);
        Take take = setup.Log.Status.ShowLearning("Recording", () => recorder.Record(rows, call.GetValue(seed), file.Name));
        return new WrittenRecording(file.WriteBytes(stream => stream.Write(take.Content)), take);
    }
}
