namespace StochDsl.Runtime.Recordings;

/// <summary>Opens a recording, and says why where it cannot.</summary>
internal static class RecordingFile
{
    public static FileStream Open(string path, string kind = "recording")
    {
        ArgumentNullException.ThrowIfNull(path);
        try
        {
            // A logger or a spreadsheet may still have the file open.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            throw Unreadable(path, failure, kind);
        }
    }

    public static RecordingException Unreadable(string path, Exception failure, string kind = "recording") => new(Fault.Unreadable, new Place(path), failure switch
    {
        _ when Directory.Exists(path) => $"This is a folder. Name the {kind}'s file.",
        FileNotFoundException or DirectoryNotFoundException or ArgumentException => $"The {kind} does not exist. Check its path.",
        UnauthorizedAccessException => $"The {kind} may not be read. Check its permissions.",
        _ => $"The {kind} cannot be read: {failure.Message.TrimEnd('.')}. Check the file and try again.",
    }, failure);
}
