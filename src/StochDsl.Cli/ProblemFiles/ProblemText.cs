using System.Text;
using StochDsl.Cli.Diagnostics;
using StochDsl.Runtime;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Cli.ProblemFiles;

/// <summary>Reads a problem file in whichever encoding an editor saved it.</summary>
internal static class ProblemText
{
    /// <summary>The limit is stated for UTF-8. The parser holds the decoded text to it, so this only has to stop what cannot fit in UTF-16 either.</summary>
    private const int MostBytes = (2 * Parser.Limits.MaxFileBytes) + 2;

    public static string Read(string path, FindingLog log)
    {
        byte[] bytes = ReadBytes(path);
        Encoding encoding = Detect(bytes, path);
        string text = encoding.GetString(bytes).TrimStart('\uFEFF');
        if (TextEncoding.IsCodePage(encoding) && text.Split('\r', '\n').Any(line => !Ascii.IsValid(line.Split('#')[0])))
        {
            log.Add(Finding.Warning(Mistake.CodePage, path, "The file is not in Unicode, and was read as Western European (Windows-1252). If names look wrong, save it as UTF-8."));
        }

        return text;
    }

    private static Encoding Detect(byte[] bytes, string path)
    {
        try
        {
            // A last line end lets the whole text be judged, and not just up to its last plain character.
            return TextEncoding.Detect([.. bytes, (byte)'\n'], path);
        }
        catch (RecordingException)
        {
            throw new ToolException(Mistake.UnreadableProblem, path, "This is not a text file. Name the .sdpc problem file; a recording goes after --data.");
        }
    }

    private static byte[] ReadBytes(string path)
    {
        try
        {
            using FileStream stream = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            byte[] buffer = GC.AllocateUninitializedArray<byte>(MostBytes + 1);
            int length = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            return length <= MostBytes ? buffer[..length] : throw new ToolException(Mistake.ProblemTooLarge, path,
                $"The file is larger than {Parser.Limits.MaxFileBytes / 1024 / 1024} MiB. Name the .sdpc problem file, and keep measurements in a recording.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            throw new ToolException(Mistake.UnreadableProblem, path, failure switch
            {
                _ when Directory.Exists(path) => "This is a folder. Name the .sdpc problem file.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "The problem file does not exist. Check its path.",
                UnauthorizedAccessException => "The problem file may not be read. Check its permissions.",
                _ => $"The problem file cannot be read: {failure.Message.TrimEnd('.')}. Check the file and try again.",
            });
        }
    }
}
