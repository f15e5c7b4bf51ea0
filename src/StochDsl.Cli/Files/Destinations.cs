using StochDsl.Cli.Diagnostics;

namespace StochDsl.Cli.Files;

/// <summary>Vets the output files of a call before any work is done.</summary>
/// <param name="inputs">The files that must not be replaced.</param>
internal sealed class Destinations(IEnumerable<string> inputs)
{
    private readonly List<Destination> claimed = [];

    /// <param name="name">Null where the flag is absent.</param>
    public Destination? Claim(string? name)
    {
        if (name is null)
        {
            return null;
        }

        Destination destination = new(name, Locate(name));
        if (inputs.FirstOrDefault(input => File.Exists(input) && FileIdentity.Same(input, destination.FullPath)) is string input)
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
