using System.IO.Compression;
using System.Text;

namespace StochDsl.Cli.Tests.MatFiles;

/// <summary>The parts of a MAT-file, as MathWorks' description of the format has them.</summary>
internal sealed class MatWriter(bool bigEndian = false)
{
    public byte[] File(params byte[][] variables) =>
        [.. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), .. bigEndian ? (byte[])[1, 0, 77, 73] : [0, 1, 73, 77], .. variables.SelectMany(bytes => bytes)];

    public byte[] Matrix(string name, int rows, int columns, params double[] values) => Array(name, 6, [rows, columns], Element(9, Doubles(values)));

    /// <summary>MATLAB stores small whole numbers as bytes.</summary>
    public byte[] Bytes(string name, params byte[] values) => Array(name, 6, [values.Length, 1], Element(2, values));

    public byte[] Struct(string name, params (string Name, byte[] Value)[] fields) => Array(name, 2, [1, 1],
        [.. Element(5, Words(8)), .. Element(1, [.. fields.SelectMany(field => Encoding.ASCII.GetBytes(field.Name.PadRight(8, '\0')))]), .. fields.SelectMany(field => field.Value)]);

    public byte[] Table(string name) => Element(14, [.. Element(6, Words(17, 0)), .. Element(1, Encoding.ASCII.GetBytes(name)), .. Element(1, "MCOS"u8.ToArray()), .. Element(1, "table"u8.ToArray())]);

    public byte[] Array(string name, int kind, int[] shape, byte[] content) =>
        Element(14, [.. Element(6, Words(kind, 0)), .. Element(5, Words(shape)), .. Element(1, Encoding.ASCII.GetBytes(name)), .. content]);

    public byte[] Compressed(byte[] variable)
    {
        using MemoryStream packed = new();
        using (ZLibStream writer = new(packed, CompressionLevel.Fastest))
        {
            writer.Write(variable);
        }

        return [.. Words(15, packed.ToArray().Length), .. packed.ToArray()];
    }

    public byte[] Level4(string name, params double[] values) =>
        [.. Words(bigEndian ? 1000 : 0, values.Length, 1, 0, name.Length + 1), .. Encoding.ASCII.GetBytes(name + "\0"), .. Doubles(values)];

    public byte[] Element(int type, byte[] data) => data.Length is > 0 and <= 4
        ? [.. Words((data.Length << 16) | type), .. data, .. new byte[4 - data.Length]]
        : [.. Words(type, data.Length), .. data, .. new byte[(8 - (data.Length % 8)) % 8]];

    public byte[] Words(params int[] words) => [.. words.SelectMany(word => InOrder(BitConverter.GetBytes(word)))];

    private byte[] Doubles(double[] values) => [.. values.SelectMany(value => InOrder(BitConverter.GetBytes(value)))];

    private IEnumerable<byte> InOrder(byte[] bytes) => bigEndian ? Enumerable.Reverse(bytes) : bytes;
}
