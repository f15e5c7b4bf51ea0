using StochDsl.Cli.Compilation;

namespace StochDsl.Cli.Tests.Files;

public sealed class CacheTests : Workspace
{
    private static readonly byte[] Image = [.. Enumerable.Range(0, 100).Select(i => (byte)i)];

    [Fact]
    public void ASecondCallDoesNotCompile()
    {
        new AssemblyCache(Folder).GetOrAdd(Key(1), () => Image);
        Assert.Equal(Image, new AssemblyCache(Folder).GetOrAdd(Key(1), () => throw new InvalidOperationException()));
    }

    [Fact]
    public void ADamagedEntryIsNeverUsedAndIsRepaired()
    {
        AssemblyCache cache = new(Folder);
        cache.GetOrAdd(Key(1), () => Image);
        string path = PathOf(Assert.Single(Files()));
        byte[] whole = File.ReadAllBytes(path);
        foreach (int at in Enumerable.Range(0, whole.Length).Where(at => at % 11 == 0))
        {
            foreach (byte[] damaged in new[] { whole[..at], [.. whole[..at], (byte)~whole[at], .. whole[(at + 1)..]] })
            {
                File.WriteAllBytes(path, damaged);
                Assert.Equal(Image, cache.GetOrAdd(Key(1), () => Image));
                Assert.Equal(whole, File.ReadAllBytes(path));
            }
        }
    }

    [Fact]
    public void AnEntryUnderAnothersNameIsNotUsed()
    {
        AssemblyCache cache = new(Folder);
        cache.GetOrAdd(Key(1), () => [1]);
        cache.GetOrAdd(Key(2), () => [2]);
        File.Copy(PathOf(Files()[0]), PathOf(Files()[1]), overwrite: true);
        Assert.Equal([2], cache.GetOrAdd(Key(2), () => [2]));
    }

    [Fact]
    public void TheOldestEntriesGoAndOtherFilesStay()
    {
        Write(new string('x', 1000), "notes.controller");
        AssemblyCache cache = new(Folder, mostBytes: 300);
        for (byte i = 1; i <= 5; i++)
        {
            cache.GetOrAdd(Key(i), () => Image);
            File.SetLastWriteTimeUtc(PathOf(Files()[^2]), DateTime.UnixEpoch.AddDays(i));
        }

        Assert.Equal(["04", "05", "no"], Files().Select(name => name[..2]));
    }

    [Fact]
    public void AnEditedProblemIsCompiledAgain()
    {
        Cache = PathOf("cache");
        Assert.Equal(4.75, Ask("solve", Write(Problems.Halving)).Number("cost"), 1e-9);
        Assert.Equal(8.25, Ask("solve", Write(Problems.Halving.Replace("x = 3", "x = 4", StringComparison.Ordinal))).Number("cost"), 1e-9);
        Assert.Equal(2, Directory.GetFiles(Cache).Length);
    }

    [Fact]
    public void ACacheThatCannotBeWrittenIsHarmless()
    {
        Cache = Path.Combine(Write("", "a file"), "cache");
        Call call = Run("solve", Write(Problems.Halving));
        Assert.Equal((0, ""), (call.Code, call.Error));
    }

    [Theory]
    [InlineData("elsewhere", "elsewhere")]
    [InlineData("OFF", null)]
    [InlineData(null, null)]
    public void TheEnvironmentMovesOrDisablesIt(string? setting, string? folder) => Assert.Equal(folder, CacheLocation.Find(name => name == "STOCHDSL_CACHE" ? setting : null));

    private static byte[] Key(byte value) => [.. Enumerable.Repeat(value, 32)];
}
