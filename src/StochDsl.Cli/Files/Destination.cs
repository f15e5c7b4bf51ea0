using StochDsl.Cli.Diagnostics;

namespace StochDsl.Cli.Files;

/// <summary>A file that a command may write.</summary>
/// <param name="Name">As the call spells it.</param>
/// <param name="FullPath">Where it leads, so that a link is written through and stays a link.</param>
internal sealed record Destination(string Name, string FullPath)
{
    public static bool IsFileFault(Exception failure) => failure is IOException or UnauthorizedAccessException;

    public void Write(Action<TextWriter> write) => WriteBytes(stream =>
    {
        using StreamWriter writer = new(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    public void WriteBytes(Action<Stream> write)
    {
        try
        {
            AtomicFile.Write(FullPath, write);
        }
        catch (Exception failure) when (IsFileFault(failure))
        {
            string cause = failure is UnauthorizedAccessException ? "permission is denied" : failure.Message.Split(" : '")[0].TrimEnd('.');
            throw new ToolException(Mistake.Unwritable, Name, $"The file cannot be written: {cause}. Nothing was changed; choose another place.");
        }
    }
}
