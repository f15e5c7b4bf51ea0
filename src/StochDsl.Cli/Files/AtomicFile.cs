using System.Runtime.InteropServices;

namespace StochDsl.Cli.Files;

/// <summary>Makes a file appear whole or not at all.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        // Only a rename within one file system is atomic, so the draft stands beside its destination.
        string draft = Path.Combine(Path.GetDirectoryName(path) ?? "", $".stochdsl-{Path.GetRandomFileName()}");
        FileStream stream = new(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete);
        try
        {
            using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => File.Delete(draft));
            using PosixSignalRegistration termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => File.Delete(draft));
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(path))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(path));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
