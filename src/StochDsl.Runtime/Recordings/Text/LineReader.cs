using System.Text;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Decodes a stream line by line. Unlike a StreamReader it picks the encoding without seeking, and bounds a line's length.</summary>
internal sealed class LineReader : IDisposable
{
    private const int Block = 1 << 16;

    private readonly Stream stream;
    private readonly Stream? unpacked;
    private readonly string file;
    private readonly Decoder decoder;
    private readonly byte[] bytes = new byte[Block];
    private readonly char[] chars = new char[Block + 8];
    private readonly StringBuilder pending = new();
    private long total;
    private int start, end;
    private bool afterReturn;

    public LineReader(Stream stream, string file)
    {
        (this.stream, this.file) = (stream, file);
        Limits.CheckBytes(file, stream.CanSeek ? stream.Length - stream.Position : 0);
        int count = stream.ReadAtLeast(bytes, Block, throwOnEndOfStream: false);
        if (Gzip.Matches(bytes.AsSpan(0, count)))
        {
            this.stream = unpacked = Gzip.Open(bytes[..count], stream, file);
            count = unpacked.ReadAtLeast(bytes, Block, throwOnEndOfStream: false);
        }

        Encoding = TextEncoding.Detect(bytes.AsSpan(0, count), file);
        decoder = Encoding.GetDecoder();
        Decode(count);
    }

    public Encoding Encoding { get; }

    /// <summary>The number of the line last read, counted from 1.</summary>
    public int Line { get; private set; }

    /// <summary>The stream that it was given stays open.</summary>
    public void Dispose() => unpacked?.Dispose();

    public string? Read()
    {
        pending.Clear();
        while (start < end || Decode(stream.Read(bytes)))
        {
            var rest = chars.AsSpan(start, end - start);
            if (afterReturn && !rest.IsEmpty)
            {
                afterReturn = false;
                start += rest[0] == '\n' ? 1 : 0;
                continue;
            }

            int length = rest.IndexOfAny('\r', '\n');
            var part = length < 0 ? rest : rest[..length];
            if (pending.Length + part.Length > Limits.LineLength)
            {
                throw new RecordingException(Fault.TooLarge, new Place(file, Line + 1),
                    $"The line is longer than {Limits.LineLength} characters. Write one row for each step and one column for each signal.");
            }

            if (length >= 0)
            {
                afterReturn = rest[length] == '\r';
                start += length + 1;
                return Finish(pending.Length == 0 ? part.ToString() : pending.Append(part).ToString());
            }

            pending.Append(part);
            start = end;
        }

        return pending.Length == 0 ? null : Finish(pending.ToString());
    }

    // Byte-order marks also stand where files were joined, and old programs end a file with Ctrl-Z.
    private string Finish(string line)
    {
        if (++Line > Limits.Lines)
        {
            throw new RecordingException(Fault.TooLarge, new Place(file, Line), $"The file has more than {Limits.Lines} lines. Keep only the rows that the problem needs.");
        }

        return line.Trim('\uFEFF').TrimEnd('\u001A');
    }

    private bool Decode(int count)
    {
        Limits.CheckBytes(file, total += count);
        (start, end) = (0, decoder.GetChars(bytes, 0, count, chars, 0, flush: count == 0));
        return count > 0 || end > 0;
    }
}
