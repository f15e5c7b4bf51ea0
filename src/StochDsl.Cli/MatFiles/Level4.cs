using System.Buffers.Binary;
using System.Text;

namespace StochDsl.Cli.MatFiles;

/// <summary>The format of <c>save -v4</c>, which instruments and Modelica tools still write: matrices one after the other, each behind five numbers and its name.</summary>
internal static class Level4
{
    private const int LongestName = 256;

    private static readonly NumberType[] Types = [NumberType.Double, NumberType.Single, NumberType.Int32, NumberType.Int16, NumberType.UInt16, NumberType.UInt8];

    /// <summary>It has no signature, but its first number is a small one.</summary>
    public static bool Matches(ReadOnlySpan<byte> head) => head.Length >= 20 && (BinaryPrimitives.ReadUInt32LittleEndian(head) < 53 || IsBigEndian(head));

    public static List<Variable> Read(Stream stream, ReadOnlySpan<byte> head, string file)
    {
        (NumberReader numbers, List<Variable> variables) = (new(file, IsBigEndian(head)), []);
        while (stream.Position < stream.Length && variables.Count <= MatFile.MostVariables)
        {
            (uint code, uint rows, uint columns, uint parts, uint length) = (numbers.Word(stream), numbers.Word(stream), numbers.Word(stream), numbers.Word(stream) + 1, numbers.Word(stream));
            NumberType type = code / 10 % 100 < Types.Length && length is > 0 and <= LongestName && parts is 1 or 2 && Math.Max(rows, columns) <= int.MaxValue ? Types[code / 10 % 100] : throw new InvalidDataException();
            byte[] letters = new byte[length];
            stream.ReadExactly(letters);
            (string name, double bytes) = (Encoding.Latin1.GetString(letters).TrimEnd('\0'), (double)rows * columns * parts * NumberReader.SizeOf(type));
            long end = bytes <= stream.Length - stream.Position ? stream.Position + (long)bytes : throw new EndOfStreamException();
            variables.Add(code % 10 == 0 && parts == 1 ? new(name, (int)rows, (int)columns, numbers.Matrix(stream, type, (int)rows, (int)columns)) : new(name));
            stream.Position = end;
        }

        return variables;
    }

    private static bool IsBigEndian(ReadOnlySpan<byte> head) => BinaryPrimitives.ReadUInt32BigEndian(head) is >= 1000 and < 1053;
}
