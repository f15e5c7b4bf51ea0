using StochDsl.Cli.Diagnostics;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Files;

/// <summary>A file that a command may write.</summary>
/// <param name="Name">As the call spells it.</param>
/// <param name="FullPath">Where it leads, so that a link is written through and stays a link.</param>
/// <param name="Pipe">The open pipe, if it is one.</param>
internal sealed record Destination(string Name, string FullPath, FindingLog Log, Stream? Pipe = null)
{
    /// <summary>Whether a file that has come into being meanwhile is to be left alone.</summary>
    public bool IsNew { get; init; }

    /// <inheritdoc cref="WriteBytes"/>
    public string Write(Action<TextWriter> write) => WriteBytes(stream =>
    {
        using StreamWriter writer = new(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    /// <returns>The name under which the result stands. It is another if the file could not be replaced, which is logged as an error.</returns>
    public string WriteBytes(Action<Stream> write)
    {
        try
        {
            if (Pipe is not null)
            {
                using (Pipe)
                {
                    write(Pipe);
                }
            }
            else if (ResultFile.Write(FullPath, write, replace: !IsNew) is var (kept, failure))
            {
                // The result is still told, but a script must not go on to read the old file.
                string cause = $"The file cannot be replaced, perhaps because another program has it open: {FileFault.CauseOf(failure)}. " +
                    $"The result is in {kept}.";
                Log.AddFailure(Finding.Error(Mistake.Unwritable, Name, cause), ExitCode.WrongCall);
                return kept;
            }

            return Name;
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            throw new ToolException(Mistake.Unwritable, Name, $"The file cannot be written: {FileFault.CauseOf(failure)}. " +
                $"{(Pipe is null ? "Nothing was changed; choose another place" : "Keep its reader running")}.");
        }
    }
}
