using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Storage;

/// <summary>Remembers why a file could not be written. A full disk must not stop the control of a plant.</summary>
/// <param name="what">Such as "journal".</param>
internal sealed class DiskFault(string what)
{
    private volatile string? message;

    /// <summary>Null if the newest write went well.</summary>
    public string? Message => message;

    public bool Try(Action write)
    {
        try
        {
            write();
            message = null;
            return true;
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            message =
                $"The {what} cannot be written: {FileFault.CauseOf(failure)}. Control goes on. Make room on the disk, or check the folder.";
            return false;
        }
    }
}
