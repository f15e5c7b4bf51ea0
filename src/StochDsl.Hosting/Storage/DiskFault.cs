namespace StochDsl.Hosting.Storage;

/// <summary>Remembers why a file could not be written. A full disk must not stop the control of a plant.</summary>
/// <param name="what">Such as "journal".</param>
internal sealed class DiskFault(string what)
{
    private volatile string? message;

    /// <summary>Null if the newest write went well.</summary>
    public string? Message => message;

    public static bool IsFileFault(Exception failure) => failure is IOException or UnauthorizedAccessException;

    public static string CauseOf(Exception failure) =>
        failure is UnauthorizedAccessException ? "permission is denied" : failure.Message.Split(" : '")[0].TrimEnd('.');

    public bool Try(Action write)
    {
        try
        {
            write();
            message = null;
            return true;
        }
        catch (Exception failure) when (IsFileFault(failure))
        {
            message = $"The {what} cannot be written: {CauseOf(failure)}. Control goes on. Make room on the disk, or check the folder.";
            return false;
        }
    }
}
