using System.IO.Compression;
using System.Text;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

public class GzipTests
{
    [Fact]
    public void GzipIsReadFromAnyStreamAndInSeveralMembers()
    {
        byte[] packed = [.. Pack(Encoding.UTF8.GetBytes(Table(Steps[..200]))), .. Pack(Encoding.UTF8.GetBytes(Table(Steps[200..])[9..]))];
        using GZipStream unseekable = new(new MemoryStream(Pack(packed)), CompressionMode.Decompress);

        Assert.Empty(Selection.Select(Log.Load(packed), Plain).AssertWhole());
        Assert.Empty(Selection.Select(Recording.Load(unseekable, "log.csv.gz"), Plain).AssertWhole());
    }

    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    [InlineData(1000)]
    public void AGzipThatIsCutOffIsRefused(int lost) =>
        Assert.Equal("SDPC0209", Assert.Throws<RecordingException>(() => Log.Load(Pack(Encoding.UTF8.GetBytes(Table(Steps)))[..^lost])).Id);

    [Fact]
    public void AGzipThatUnpacksPastTheLimitIsRefused()
    {
        byte[] member = Pack(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("1,2\n", 2_500_000))));

        Assert.Contains("2 GB",
            Assert.Throws<RecordingException>(() => Log.Load([.. Enumerable.Repeat(member, 201).SelectMany(bytes => bytes)])).Description);
    }

    [Fact]
    public void WhereverZerosOrOtherBytesTakeOverItIsRefused()
    {
        byte[] first = Pack(Encoding.UTF8.GetBytes(Table(Steps[..200]))), second = Pack(Encoding.UTF8.GetBytes(Table(Steps[200..])[9..]));
        byte[] whole = [.. first, .. second];
        bool IsRefused(byte[] file) => Record.Exception(() => Log.Load(file)) is RecordingException;

        // From the end of the first member's size on, zeros leave a whole file. So they do within the second's.
        foreach (int kept in Enumerable.Range(3, whole.Length - 6).Where(kept => kept < first.Length - 2 || kept > first.Length))
        {
            Assert.True(IsRefused([.. whole[..kept], .. new byte[whole.Length - kept]]), $"Zeros from byte {kept}");
        }

        Assert.True(IsRefused([.. first, 0, .. second[1..]]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(512)]
    [InlineData(200_000)]
    public void ZerosAfterAWholeFileArePadding(int zeros) =>
        Assert.Empty(Selection.Select(Log.Load([.. Pack(Encoding.UTF8.GetBytes(Table(Steps))), .. new byte[zeros]]), Plain).AssertWhole());

    internal static byte[] Pack(byte[] bytes)
    {
        using MemoryStream packed = new();
        using (GZipStream writer = new(packed, CompressionLevel.Optimal))
        {
            writer.Write(bytes);
        }

        return packed.ToArray();
    }
}
