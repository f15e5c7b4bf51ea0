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

            // The framework takes a file that is cut off for whole.
            return count > 0 || buffer.IsEmpty || packed.EndedWhole() ? count : throw new InvalidDataException();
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

    /// <summary>
    /// The packed bytes, handed out so that it shows where the inflater stopped, which the framework does not tell. The inflater asks for
    /// more only when it has used all that it got, and it stops at the first byte after a whole member that begins no other.
    /// </summary>
    private sealed class Packed(byte[] head, Stream rest) : ForwardStream
    {
        /// <summary>Zeros that follow the file, for the inflater to stop at. One that reads on through them is within a member.</summary>
        private const int Padding = 16;

        private readonly byte[] block = new byte[head.Length];
        private Memory<byte> waiting = head;
        private bool padded, overrun;

        /// <summary>Whether the bytes that were handed out last are all zero.</summary>
        private bool gaveZeros;

        public override int Read(Span<byte> buffer)
        {
            if (waiting.IsEmpty)
            {
                Refill();
            }

            // Zeros at the end are held back, so that only an inflater that has used all before them gets them.
            Span<byte> ready = waiting.Span[..Math.Min(buffer.Length, waiting.Length)];
            int lastSet = ready.LastIndexOfAnyExcept((byte)0);
            gaveZeros = lastSet < 0;
            int count = gaveZeros ? ready.Length : lastSet + 1;
            ready[..count].CopyTo(buffer);
            waiting = waiting[count..];
            return count;
        }

        /// <summary>
        /// Whether the inflater stopped after a whole member, with nothing behind it but zeros, as a tape or an archive adds.
        /// </summary>
        public bool EndedWhole()
        {
            bool whole = gaveZeros && !overrun;
            while (whole && !padded)
            {
                whole = !waiting.Span.ContainsAnyExcept((byte)0);
                Refill();
            }

            return whole;
        }

        private void Refill()
        {
            int count = padded ? 0 : rest.Read(block);
            overrun = padded;
            waiting = count > 0 || padded ? block.AsMemory(0, count) : new byte[Padding];
            padded = count == 0;
        }
    }
}
