namespace StochDsl.Runtime.Storage;

/// <summary>A file that cannot be read or written, as on a full disk.</summary>
internal static class FileFault
{
    public static bool Matches(Exception failure) => failure is IOException or UnauthorizedAccessException;

    /// <summary>For the middle of a message that names the file itself.</summary>
    public static string CauseOf(Exception failure) =>
        failure is UnauthorizedAccessException ? "permission is denied" : failure.Message.Split(" : '")[0].TrimEnd('.');
}
