using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Output;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Commands;

internal sealed class ExportCommand : ProblemCommand
{
    private readonly Option<string> output = Flags.Path("--output", "Writes to a file in place of standard output.");
    private readonly Option<string> format = new("--format") { Description = "A cone program, or OSQP's (P, q, A, l, u) where there are no cones.", DefaultValueFactory = _ => "conic" };

    public ExportCommand()
        : base("export", "Prints the numeric problem as JSON, for other solvers.") => AddAll(format.AcceptOnlyFromAmong("conic", "osqp"), output);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination? file = destinations.Claim(call.GetValue(output));
        Controller controller = setup.CreateController();
        ConeProgram program = controller.GetConeProgram();
        bool osqp = call.GetValue(format) == "osqp";
        if (osqp && program.ConeSizes.Count > 0)
        {
            throw new ToolException(Mistake.HasCones, setup.File.Path,
                $"The chance constraints give {Wording.Count(program.ConeSizes.Count, "second-order cone")}, and OSQP has none. Use --format conic, or bound means alone with mean(...).");
        }

        ExportedProgram exported = new(program, controller.InputNames, osqp);
        return file is null ? exported : new WrittenFile(file.Write(writer => writer.WriteLine(Json.Text(exported.WriteMembers))));
    }
}
