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
    private readonly Option<string> format = new("--format")
    {
        Description = "A cone program, or where there are no cones OSQP's (P, q, A, l, u) or an MPS file.",
        DefaultValueFactory = _ => "conic",
    };

    public ExportCommand()
        : base("export", "Prints the numeric problem, for other solvers.") =>
            AddAll(format.AcceptOnlyFromAmong("conic", "osqp", "mps"), output);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination? file = destinations.Claim(call.GetValue(output));
        Controller controller = setup.CreateController();
        ConeProgram program = ProgramOf(controller, setup);
        string? form = call.GetValue(format);
        if (form != "conic" && program.ConeSizes.Count > 0)
        {
            throw new ToolException(Mistake.HasCones, setup.File.Path,
                $"The chance constraints give {Wording.Count(program.ConeSizes.Count, "second-order cone")}, " +
                $"and {form!.ToUpperInvariant()} has none. " +
                "Use --format conic, or bound means alone with mean(...).");
        }

        if (form == "mps")
        {
            MpsWriter mps = new(program, setup.Problem.Name);
            return file is null ? new MpsFile(mps.Text()) : new WrittenFile(file.Write(mps.Write));
        }

        if (form == "osqp" && program.WholeVariables.Count > 0)
        {
            throw new ToolException(Mistake.HasCones, setup.File.Path,
                "The problem has inputs that switch, and OSQP has no whole variables. Use --format mps or --format conic.");
        }

        ExportedProgram exported = new(program, controller.InputNames, osqp: form == "osqp");
        return file is null ? exported : new WrittenFile(file.Write(writer => writer.WriteLine(Json.Text(exported.WriteMembers))));
    }

    private static ConeProgram ProgramOf(Controller controller, Setup setup)
    {
        try
        {
            return controller.GetConeProgram();
        }
        catch (InvalidOperationException fault)
        {
            throw new ToolException(Mistake.WrongCall, setup.File.Path, fault.Message);
        }
    }
}
