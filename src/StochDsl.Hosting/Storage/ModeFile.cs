using System.Text;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Storage;

/// <summary>The mode on its first line, and on the second why the service handed back. Whatever is not plainly auto is shadow.</summary>
internal sealed class ModeFile(string path)
{
    private const int MostBytes = 4096;

    public DiskFault Fault { get; } = new("mode");

    public (ServiceMode Mode, string? Cause) Read()
    {
        try
        {
            string[] lines = new FileInfo(path).Length is > 0 and <= MostBytes ? File.ReadAllLines(path) : [];
            return lines is ["auto", ..] ? (ServiceMode.Auto, null) : (ServiceMode.Shadow, lines.ElementAtOrDefault(1));
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            return (ServiceMode.Shadow, null);
        }
    }

    public void Write(ServiceMode mode, string? cause)
    {
        string text = mode.Key() + "\n" + (cause is null ? "" : cause.ReplaceLineEndings(" ") + "\n");
        bool isWritten = Fault.Try(() => ClaimedFile.Replace(path, stream => stream.Write(Encoding.UTF8.GetBytes(text))));
        if (!isWritten && mode == ServiceMode.Shadow)
        {
            // Deleting needs no room, and a restart must not find an auto that has been left.
            new DiskFault("mode").Try(() =>
            {
                File.Delete(path);
                AtomicFile.SyncFolderOf(path);
            });
        }
    }
}
