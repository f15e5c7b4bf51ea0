using System.Runtime.InteropServices;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Files;

/// <summary>Writes a command's result atomically. An interrupted call leaves no draft, and a finished result is never lost.</summary>
internal static class ResultFile
{
    /// <returns>Null, or where the finished result was kept because it could not take the file's place, and why.</returns>
    public static (string Kept, Exception Failure)? Write(string path, Action<Stream> write, bool replace = true)
    {
        // Several calls may write the same cache entry at once, so each has a draft of its own.
        string draft = Path.Combine(Path.GetDirectoryName(path) ?? "", $".stochdsl-{Path.GetRandomFileName()}");
        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => File.Delete(draft));
        using PosixSignalRegistration termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => File.Delete(draft));
        AtomicFile.WriteDraft(draft, path, write, FileShare.Delete);
        try
        {
            AtomicFile.Rename(draft, path, replace);
            return null;
        }
        catch (Exception failure) when (FileFault.Matches(failure) && File.Exists(draft))
        {
            // Windows does not replace a file that a spreadsheet has open, and the work that went into the draft may have taken hours.
            string kept = FreeNameBeside(path);
            AtomicFile.Rename(draft, kept, overwrite: false);
            return (kept, failure);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private static string FreeNameBeside(string path) => Enumerable.Range(2, int.MaxValue - 2)
        .Select(number => $"{Path.ChangeExtension(path, null)}-{number}{Path.GetExtension(path)}")
        .First(name => !Path.Exists(name));
}
