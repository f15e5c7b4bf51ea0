using System.IO.Compression;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Unpacks a gzip file while it is read, and refuses one that is damaged or cut off.</summary>
internal sealed class Gzip : ForwardStream
{
    private readonly Packed packed;
    private readonly GZipStream inflater;
    private readonly string file;
    private long total;

    private Gzip(byte[] head, Stream rest, string file)
    {
        (packed, this.file) = (new Packed(head, rest), file);
        inflater = new GZipStream(packed, CompressionMode.Decompress);
    }

    public static bool Matches(ReadOnlySpan<byte> head) => head is [0x1F, 0x8B, ..];

    /// <param name="head">What has been read of the file.</param>
    public static Stream Open(byte[] head, Stream rest, string file)
    {
        // Unpacking is a hundred times faster than parsing, so a file that may be too large is measured first.
        if (rest.CanSeek && (head.Length + rest.Length - rest.Position) * Limits.Inflation > Limits.Bytes)
        {
            long position = rest.Position;
            using (Gzip trial = new(head, rest, file))
            {
                trial.CopyTo(Null);
            }

            rest.Position = position;
        }

        return new Gzip(head, rest, file);
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            int count = inflater.Read(buffer);
            Limits.CheckBytes(file, total += count);

            // The framework takes a file that is cut off for whole. A whole one ends with the size of its last member.
            return count > 0 || buffer.IsEmpty || packed.LastWord <= total ? count : throw new InvalidDataException();
        }
        catch (InvalidDataException failure)
        {
            throw new RecordingException(Fault.BadContainer, new Place(file), "The gzip file is damaged or cut off. Copy it again, or unpack what is left of it with zcat.", failure);
        }
    }

    protected override void Dispose(bool disposing)
    {
        inflater.Dispose();
        packed.Dispose();
        base.Dispose(disposing);
    }

    private sealed class Packed(byte[] head, Stream rest) : ForwardStream
    {
        private int taken;

        /// <summary>The last four bytes that were read, as a number.</summary>
        public uint LastWord { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            int count = Math.Min(buffer.Length, head.Length - taken);
            head.AsSpan(taken, count).CopyTo(buffer);
            taken += count;
            count = count > 0 ? count : rest.Read(buffer);
            foreach (byte next in buffer[Math.Max(0, count - 4)..count])
            {
                LastWord = (LastWord >> 8) | ((uint)next << 24);
            }

            return count;
        }
    }
}
