using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

internal sealed class LearnCommand : ProblemCommand
{
    private readonly Option<string> output = Flags.Path("--output", "The JSON file to write.");

    public LearnCommand()
        : base("learn", "Writes what is learned from the recording, for --model and for an app.", takesModel: false)
    {
        output.Required = true;
        Add(output);
    }

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        if (setup.Problem.Recorded is null)
        {
            throw new ToolException(Mistake.NoDataBlock, setup.File.Path,
                "The problem has a model, so there is nothing to learn. Add 'data' and 'unknown', or replace 'model' by 'data'.");
        }

        Destination file = destinations.Claim(call.GetRequiredValue(output))!;
        IdentifiedModel model = setup.ModelToShip((DataController)setup.CreateController());
        return new WrittenFile(file.WriteBytes(model.Save));
    }
}
