using System.IO.Compression;
using System.Text;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Cli.MatFiles;

/// <summary>The format of MATLAB 5 to 7: elements that each begin with their type and size, and that may be compressed or hold others.</summary>
internal sealed class Level5
{
    public const int HeaderBytes = 128;

    private const uint MatrixType = 14, CompressedType = 15;
    private const uint StructClass = 2, FirstNumericClass = 6, LastNumericClass = 15, OpaqueClass = 17, ComplexFlag = 0x800;
    private const int DeepestField = 6, LongestText = 1 << 20;

    private readonly List<Variable> variables = [];
    private readonly NumberReader numbers;
    private readonly bool bigEndian;
    private Stream stream = Stream.Null;

    /// <summary>What is left of the variable that is being read.</summary>
    private long left;

    private Level5(string file, bool bigEndian) => (numbers, this.bigEndian) = (new(file, bigEndian), bigEndian);

    public static bool Matches(ReadOnlySpan<byte> head) => head.Length == HeaderBytes && head[124..] is [0, 1 or 2, (byte)'I', (byte)'M'] or [1 or 2, 0, (byte)'M', (byte)'I'];

    /// <summary>Version 7.3 has the same header above an HDF5 file.</summary>
    public static bool IsHdf5(ReadOnlySpan<byte> head) => head[124] + head[125] == 2;

    public static List<Variable> Read(Stream file, ReadOnlySpan<byte> head, string name)
    {
        Level5 reader = new(name, bigEndian: head[126] == 'M');

        // The sizes come first, so that a file that is too large is refused before any of it is unpacked.
        long total = 0;
        reader.ForEachVariable(file, size => Limits.CheckBytes(name, total += size));
        reader.ForEachVariable(file, size => reader.Array(size, field: null, depth: 0));
        return reader.variables;
    }

    private void ForEachVariable(Stream file, Action<long> read)
    {
        file.Position = HeaderBytes;
        for (int count = 0; file.Position + 8 <= file.Length && count <= MatFile.MostVariables; count++)
        {
            (uint type, long size) = (numbers.Word(file), numbers.Word(file));
            long end = size <= file.Length - file.Position ? file.Position + size : throw new EndOfStreamException();
            using ZLibStream? unpacked = type == CompressedType ? new(file, CompressionMode.Decompress, leaveOpen: true) : null;
            (stream, long packed) = (unpacked ?? file, size);
            (type, left) = unpacked is null ? (type, size) : (numbers.Word(stream), numbers.Word(stream));
            read(type == MatrixType && (left <= packed * Limits.Inflation || left > Limits.Bytes) ? left : throw new InvalidDataException());

            // Only at its end does the decompressor compare the checksum.
            file.Position = left == 0 && unpacked?.ReadByte() >= 0 ? throw new InvalidDataException() : end;
        }
    }

    /// <param name="field">The name of a struct's field, which is not stored with it.</param>
    private void Array(long size, string? field, int depth)
    {
        long after = left - size;
        if (size > 0 && variables.Count <= MatFile.MostVariables)
        {
            uint flags = Words() is [uint first, ..] ? first : throw new InvalidDataException(), kind = flags & 0xFF;
            uint[] shape = kind == OpaqueClass ? [] : Words();
            string own = Encoding.UTF8.GetString(Bytes()), name = field ?? own;
            double count = shape.Aggregate(1.0, (product, length) => product * length);

            // Simulink keeps a signal's steps in a third dimension.
            if (kind is >= FirstNumericClass and <= LastNumericClass && (flags & ComplexFlag) == 0 && count <= int.MaxValue && (shape.Length == 2 ? shape : [.. shape.Where(length => length != 1)]) is { Length: <= 2 } sides)
            {
                variables.Add(Numbers(name, (int)sides.FirstOrDefault(1u), (int)sides.Skip(1).FirstOrDefault(1u)));
            }
            else if (kind == StructClass && depth < DeepestField && count <= Limits.Columns)
            {
                Fields(name, (int)count, depth);
            }
            else
            {
                variables.Add(new(name));
            }
        }

        // What is not read of a whole variable need not be unpacked.
        Skip(depth == 0 && left > 8 ? 0 : left - after);
    }

    private Variable Numbers(string name, int rows, int columns)
    {
        (NumberType type, long size, long padded) = Tag();
        Take(size == (long)rows * columns * NumberReader.SizeOf(type) && Math.Min(rows, columns) >= 0 ? size : throw new InvalidDataException());
        Variable variable = new(name, rows, columns, numbers.Matrix(stream, type, rows, columns));
        Skip(Math.Min(padded - size, left));
        return variable;
    }

    private void Fields(string name, int count, int depth)
    {
        int length = Words() is [> 0 and < LongestText and uint each] ? (int)each : 1;
        string[] fields = [.. Bytes().Chunk(length).Select(letters => Encoding.UTF8.GetString(letters).Split('\0')[0])];
        for (int i = 0; i < count; i++)
        {
            foreach (string field in fields)
            {
                Array(Tag().Size, count == 1 ? $"{name}.{field}" : $"{name}({i + 1}).{field}", depth + 1);
            }
        }
    }

    /// <summary>Up to four bytes of data share a word with their type. All else is padded to eight.</summary>
    private (NumberType Type, long Size, long Padded) Tag()
    {
        Take(4);
        uint first = numbers.Word(stream);
        if (first >> 16 != 0)
        {
            return ((NumberType)(first & 0xFFFF), Math.Min(first >> 16, 4), 4);
        }

        Take(4);
        long size = numbers.Word(stream);
        return ((NumberType)first, size, (size + 7) / 8 * 8);
    }

    private byte[] Bytes()
    {
        (_, long size, long padded) = Tag();
        byte[] bytes = size <= LongestText ? new byte[size] : throw new InvalidDataException();
        Take(size);
        stream.ReadExactly(bytes);
        Skip(padded - size);
        return bytes;
    }

    private uint[] Words() => [.. Bytes().Chunk(4).Select(word => (bigEndian ? word : Enumerable.Reverse(word)).Aggregate(0u, (sum, next) => (sum << 8) | next))];

    private void Skip(long bytes)
    {
        Take(bytes);
        numbers.Skip(stream, bytes);
    }

    private void Take(long bytes) => left -= bytes >= 0 && bytes <= left ? bytes : throw new InvalidDataException();
}
