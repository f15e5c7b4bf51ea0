using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Storage;

/// <summary>Lines in numbered files, of which the oldest are deleted. A restart goes on in the newest file.</summary>
/// <param name="header">The first line of each file with its line feed, or nothing.</param>
internal sealed partial class RotatingLog(string folder, string extension, string header, long mostBytes)
{
    /// <summary>It is kept in so many parts, so that deleting one loses little.</summary>
    private const int Parts = 10;

    private readonly byte[] head = Encoding.UTF8.GetBytes(header);
    private FileInfo? current;
    private long length;

    /// <exception cref="IOException">The line cannot be written. What was written of it is removed before the next.</exception>
    public void Append(string line, DateTimeOffset time, bool flushToDisk)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(line + "\n");
        FileInfo file = current is not null && HasRoom(bytes) && File.Exists(current.FullName) ? current : Choose(bytes, time);
        current = null;

        // The file is closed between lines, so that it can be copied, moved or deleted at any time.
        using (FileStream stream = new(file.FullName, FileMode.Append, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 0))
        {
            stream.Write(stream.Length == 0 ? [.. head, .. bytes] : bytes);
            stream.Flush(flushToDisk);
            length = stream.Length;
        }

        current = file;
    }

    /// <summary>A kill or a full disk may leave half a line, whose last number would be read as another.</summary>
    private static void DropTornLine(FileStream stream)
    {
        long end = stream.Length;
        while (end > 0)
        {
            stream.Position = end - 1;
            if (stream.ReadByte() == '\n')
            {
                break;
            }

            end--;
        }

        stream.SetLength(end);
    }

    [GeneratedRegex(@"^[0-9]{6,15}-[0-9]{8}T[0-9]{6}Z\.")]
    private static partial Regex OwnName();

    private static long NumberOf(FileInfo file) => long.Parse(file.Name.Split('-')[0], CultureInfo.InvariantCulture);

    private bool HasRoom(byte[] line) => length + line.Length <= mostBytes / Parts || length <= head.Length;

    private FileInfo Choose(byte[] line, DateTimeOffset time)
    {
        IEnumerable<FileInfo> all = Directory.CreateDirectory(folder).EnumerateFiles("*" + extension);
        FileInfo[] newestFirst = [.. all.Where(file => OwnName().IsMatch(file.Name)).OrderByDescending(NumberOf)];
        if (newestFirst is [FileInfo newest, ..] && CanContinue(newest) && HasRoom(line))
        {
            return newest;
        }

        long kept = mostBytes / Parts;
        foreach (FileInfo file in newestFirst)
        {
            kept += file.Length;
            if (kept > mostBytes)
            {
                file.Delete();
            }
        }

        // The number keeps the order where the wall clock is set back.
        long number = newestFirst.Length == 0 ? 1 : NumberOf(newestFirst[0]) + 1;
        string name = string.Create(CultureInfo.InvariantCulture, $"{number:D6}-{time.UtcDateTime:yyyyMMdd'T'HHmmss}Z{extension}");
        return new FileInfo(Path.Combine(folder, name));
    }

    private bool CanContinue(FileInfo file)
    {
        try
        {
            using FileStream stream = new(file.FullName, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
            DropTornLine(stream);
            length = stream.Length;
            stream.Position = 0;
            byte[] first = new byte[head.Length];
            stream.ReadAtLeast(first, first.Length, throwOnEndOfStream: false);
            return length == 0 || first.AsSpan().SequenceEqual(head);
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            // A spreadsheet on Windows locks what it has open.
            return false;
        }
    }
}
