using System.Buffers.Binary;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Cli.MatFiles;

/// <summary>The numbers of the data types of a level 5 MAT-file.</summary>
internal enum NumberType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
}

/// <summary>Reads numbers in a file's byte order, and counts them against the limits before it makes room for them.</summary>
internal sealed class NumberReader(string file, bool bigEndian)
{
    private readonly byte[] block = new byte[1 << 16];
    private long cells;

    public static int SizeOf(NumberType type) => type switch
    {
        NumberType.Int8 or NumberType.UInt8 => 1,
        NumberType.Int16 or NumberType.UInt16 => 2,
        NumberType.Int32 or NumberType.UInt32 or NumberType.Single => 4,
        NumberType.Double or NumberType.Int64 or NumberType.UInt64 => 8,
        _ => throw new InvalidDataException(),
    };

    public uint Word(Stream stream)
    {
        stream.ReadExactly(block, 0, 4);
        return bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(block) : BinaryPrimitives.ReadUInt32LittleEndian(block);
    }

    public void Skip(Stream stream, long bytes)
    {
        for (; bytes > 0; bytes -= block.Length)
        {
            stream.ReadExactly(block, 0, (int)Math.Min(bytes, block.Length));
        }
    }

    public double[] Matrix(Stream stream, NumberType type, int rows, int columns)
    {
        Limits.CheckSize(new Place(file), Math.Max(rows, columns), columns: 1);
        Limits.CheckCells(new Place(file), cells += (long)rows * columns);
        (double[] values, int size) = (GC.AllocateUninitializedArray<double>(rows * columns), SizeOf(type));
        for (int done = 0; done < values.Length;)
        {
            int count = Math.Min(values.Length - done, block.Length / size);
            stream.ReadExactly(block, 0, count * size);
            for (int i = 0; i < count; i++)
            {
                values[done++] = Number(block.AsSpan(i * size, size), type);
            }
        }

        return values;
    }

    private double Number(Span<byte> bytes, NumberType type)
    {
        if (bigEndian == BitConverter.IsLittleEndian)
        {
            bytes.Reverse();
        }

        return type switch
        {
            NumberType.Int8 => (sbyte)bytes[0],
            NumberType.UInt8 => bytes[0],
            NumberType.Int16 => MemoryMarshal.Read<short>(bytes),
            NumberType.UInt16 => MemoryMarshal.Read<ushort>(bytes),
            NumberType.Int32 => MemoryMarshal.Read<int>(bytes),
            NumberType.UInt32 => MemoryMarshal.Read<uint>(bytes),
            NumberType.Single => MemoryMarshal.Read<float>(bytes),
            NumberType.Int64 => MemoryMarshal.Read<long>(bytes),
            NumberType.UInt64 => MemoryMarshal.Read<ulong>(bytes),
            _ => MemoryMarshal.Read<double>(bytes),
        };
    }
}
