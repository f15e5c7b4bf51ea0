using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace StochDsl.Runtime.Storage;

/// <summary>Makes a file appear whole or not at all, also if the process is killed or the power fails.</summary>
internal static class AtomicFile
{
    /// <summary>Writes a file's next content through to the disk, with the file's permissions. If that fails, no draft is left.</summary>
    /// <param name="draft">It must stand beside the target, since only a rename within one file system is atomic.</param>
    public static void WriteDraft(string draft, string target, Action<Stream> write, FileShare share)
    {
        FileStream stream = new(draft, FileMode.Create, FileAccess.Write, share);
        try
        {
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }
        }
        catch
        {
            File.Delete(draft);
            throw;
        }
    }

    /// <summary>A new name is an entry of the folder, so it outlasts a power cut only once the folder is on the disk too.</summary>
    public static void Rename(string draft, string target, bool overwrite)
    {
        File.Move(draft, target, overwrite);
        SyncFolderOf(target);
    }

    /// <summary>Windows has no such call, and its file system logs the change by itself.</summary>
    public static void SyncFolderOf(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        // The framework refuses to open a folder.
        const int readOnly = 0;
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        int descriptor = Open(Encoding.UTF8.GetBytes(folder + '\0'), readOnly);
        if (descriptor >= 0)
        {
            using SafeFileHandle handle = new(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(handle);
        }
    }

    [DllImport("libc", EntryPoint = "open")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int Open(byte[] path, int flags);
}
