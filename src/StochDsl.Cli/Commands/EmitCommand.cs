using System.CommandLine;
using System.Text.Json;
using StochDsl.Cli.Compilation;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Commands;

internal sealed class EmitCommand : ProblemCommand
{
    private readonly Option<string> output = Flags.Path("--output", "Writes to a file in place of standard output.");

    public EmitCommand()
        : base("emit", "Prints the generated C#.", takesData: false, takesParams: false) => Add(output);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination? file = destinations.Claim(call.GetValue(output));
        string source = ControllerAssembly.SourceOf(setup.File);
        return file is null ? new Listing(source) : new WrittenFile(file.Write(writer => writer.Write(source)));
    }

    private sealed record Listing(string Source) : IOutcome
    {
        public void Print(Screen screen) => screen.Verbatim(Source);

        public void WriteMembers(Utf8JsonWriter json) => json.WriteString("source", Source);
    }
}
