using System.CommandLine;
using StochDsl.Cli.Building;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Runtime;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Commands;

internal sealed class BuildCommand : ProblemCommand
{
    private readonly Option<string> output =
        new("--output") { HelpName = "FOLDER", Description = "Where the three files go.", Required = true };
    private readonly Option<string> name =
        new("--name") { Description = "For the files and the functions. The default is the problem's, in lower case." };
    private readonly Option<bool> portable = new("--portable") { Description = "For any processor of this kind, also one without AVX2." };

    public BuildCommand()
        : base("build", "Compiles the controller to a native library, with a C header and a Python module.") =>
            AddAll(output, name, portable);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        LibraryName library = LibraryName.Of(call.GetValue(name), setup.Problem.Name);
        Controller controller = setup.CreateController();
        IdentifiedModel? model = controller is DataController learned ? setup.ModelToShip(learned) : null;
        string folder = MakeFolder(call.GetRequiredValue(output));
        Destination binary = destinations.ClaimPlain(Path.Combine(folder, library.Binary))!;
        Destination header = ClaimText(destinations, Path.Combine(folder, library.Header));
        Destination module = ClaimText(destinations, Path.Combine(folder, library.Module));

        LibraryTexts texts = new(library, setup.Problem, controller);
        bool usesAvx2 = LibraryProject.CanUseAvx2 && !call.GetValue(portable);
        byte[] image = setup.Log.Status.Show("Building", () => LibraryProject.Compile(setup, library, texts, model, usesAvx2));
        return new WrittenLibrary(
            binary.WriteBytes(stream => stream.Write(image)),
            header.Write(writer => writer.Write(texts.Header)),
            module.Write(writer => writer.Write(texts.Module)),
            usesAvx2);
    }

    private static string MakeFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            return folder;
        }
        catch (Exception failure) when (FileFault.Matches(failure) || failure is ArgumentException)
        {
            throw new ToolException(
                Mistake.Unwritable, folder, $"The folder cannot be made: {FileFault.CauseOf(failure)}. Choose another.");
        }
    }

    /// <summary>A user's own script is often named like the problem.</summary>
    private static Destination ClaimText(Destinations destinations, string path)
    {
        Destination destination = destinations.ClaimPlain(path)!;
        bool isOwn = !File.Exists(path)
            || File.ReadLines(path).Take(1).All(line => line.Contains(LibraryTexts.Mark, StringComparison.Ordinal));
        return isOwn ? destination : throw new ToolException(
            Mistake.ReplacesInput, path,
            "This file was not written by 'build', and is left as it is. Choose another folder, or another --name.");
    }
}
