using StochDsl.Cli.Diagnostics;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Files;

/// <summary>Vets the output files of a call before any work is done.</summary>
/// <param name="inputs">The files that must not be replaced.</param>
internal sealed class Destinations(IEnumerable<string> inputs, FindingLog log)
{
    private readonly List<Destination> claimed = [];

    /// <summary>The same with one more file that must not be replaced.</summary>
    public Destinations Sparing(string? input) => input is null ? this : new([.. inputs, input], log);

    /// <summary>A file or a named pipe.</summary>
    /// <param name="name">Null where the flag is absent.</param>
    public Destination? Claim(string? name)
    {
        try
        {
            return Vet(name) is Destination destination ? destination with { Pipe = NamedPipes.Open(destination.FullPath) } : null;
        }
        catch (Exception failure) when (failure is TimeoutException || FileFault.Matches(failure))
        {
            throw new ToolException(Mistake.Unwritable, name!, failure is TimeoutException
                ? $"This is a named pipe, and nobody has opened it for reading within {NamedPipes.Patience.TotalSeconds} s. Start its reader first."
                : $"The file cannot be written: {FileFault.CauseOf(failure)}. Choose another place.");
        }
    }

    /// <summary>A file that is read back.</summary>
    public Destination? ClaimPlain(string? name)
    {
        Destination? destination = Claim(name);
        destination?.Pipe?.Dispose();
        return destination?.Pipe is null ? destination : throw new ToolException(Mistake.Unwritable, name!, "This is a named pipe. Name a file.");
    }

    /// <summary>A file that does not exist yet.</summary>
    public Destination ClaimNew(string name) => Vet(name) is Destination destination && !Path.Exists(destination.FullPath) && new FileInfo(FileIdentity.Beside(name)).LinkTarget is null
        ? destination with { IsNew = true }
        : throw new ToolException(Mistake.ReplacesInput, name, "The file exists already, and is left as it is. Choose another name, or move it away first.");

    private Destination? Vet(string? name)
    {
        if (name is null)
        {
            return null;
        }

        Destination destination = new(name, Locate(name), log);
        if (inputs.FirstOrDefault(input => FileIdentity.ToRead(input) is string read && File.Exists(read) && FileIdentity.Same(Path.GetFullPath(read), destination.FullPath)) is string input)
        {
            throw new ToolException(Mistake.ReplacesInput, name, $"This would replace {input}, which is an input of the problem. Choose another name, or move that file away first.");
        }

        if (claimed.Exists(other => FileIdentity.SamePath(other.FullPath, destination.FullPath)))
        {
            throw new ToolException(Mistake.ReplacesInput, name, "Two outputs would go to this file. Give each its own.");
        }

        claimed.Add(destination);
        return destination;
    }

    private static string Locate(string name)
    {
        string? path = FileIdentity.Resolve(name);
        string? fault = path is null ? "This is not a path to a file"
            : Directory.Exists(path) || Path.EndsInDirectorySeparator(name) ? "This is a folder"
            : IsDevice(path) || IsDevice(Path.GetFullPath(name)) ? "This is a device"
            : !Directory.Exists(Path.GetDirectoryName(path)) ? "Its folder does not exist"
            : File.Exists(path) && new FileInfo(path).IsReadOnly ? "The file is read-only"
            : null;
        return fault is null ? path! : throw new ToolException(Mistake.Unwritable, name, $"{fault}. Name a file that can be written, in a folder that exists.");
    }

    /// <summary>A rename would put a plain file in the device's place.</summary>
    private static bool IsDevice(string path) => path.Split('/') is ["", "proc", ..] or ["", "dev", not "shm", ..];
}
