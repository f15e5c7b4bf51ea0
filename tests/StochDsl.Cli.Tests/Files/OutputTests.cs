using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;

namespace StochDsl.Cli.Tests.Files;

public sealed class OutputTests : Workspace
{
    [Fact]
    public void AFailedWriteLeavesTheOldFileAndNothingElse()
    {
        string path = Write("old", "result.csv");
        Assert.Throws<IOException>(() => ResultFile.Write(path, stream =>
        {
            stream.Write("half"u8);
            stream.Flush();
            Assert.Equal("old", File.ReadAllText(path));
            throw new IOException("The disk is full.");
        }));
        Assert.Equal("old", File.ReadAllText(path));
        Assert.Equal(["result.csv"], Files());
    }

    [Theory]
    [InlineData("solve", "--csv", "problem.sdpc")]
    [InlineData("solve", "--report", "log.csv")]
    [InlineData("check", "--report", "inner/../log.csv")]
    [InlineData("simulate", "--csv", "link.csv")]
    [InlineData("export", "--output", "inner/up/problem.sdpc")]
    [InlineData("emit", "--output", "inner/sibling")]
    [InlineData("record", "--output", "./log.csv")]
    public void NoOutputReplacesAnInput(string command, string flag, string name)
    {
        string problem = Write(Problems.Logged()), recording = Write("measurements", "log.csv");
        Directory.CreateDirectory(PathOf("inner"));
        File.CreateSymbolicLink(PathOf("link.csv"), "log.csv");
        File.CreateSymbolicLink(PathOf("inner/sibling"), "../link.csv");
        Directory.CreateSymbolicLink(PathOf("inner/up"), "..");
        Run(command, problem, flag, PathOf(name)).AssertRefused(2, "SDPC0115");
        Assert.Equal((Problems.Logged(), "measurements"), (File.ReadAllText(problem), File.ReadAllText(recording)));
    }

    [Fact]
    public void ARecordingOfTheCallIsAnInputToo() => Run("solve", Write(Problems.Logged()), "--data", Write("u,y", "other.csv"), "--csv", PathOf("other.csv")).AssertRefused(2, "SDPC0115");

    [Fact]
    public void TwoOutputsCannotShareAFile() => Run("solve", Write(Problems.Halving), "--csv", PathOf("out"), "--report", PathOf("./out")).AssertRefused(2, "SDPC0115");

    [Theory]
    [InlineData("missing/plan.csv", "folder does not exist")]
    [InlineData(".", "is a folder")]
    [InlineData("loop", "not a path to a file")]
    public void APlaceThatCannotBeWrittenIsRefusedBeforeAnyWork(string name, string words)
    {
        File.CreateSymbolicLink(PathOf("loop"), "loop");
        Run("simulate", Write(Problems.Halving), "--runs", "1e9", "--csv", PathOf(name)).AssertRefused(2, "SDPC0116", words);
    }

    [UnixFact]
    public void ACopyWithTheSameTimeIsNotTheInputButAHardLinkIs()
    {
        string problem = Write(Problems.Halving);
        Unix.Run("cp", "-p", problem, PathOf("copy"));
        Unix.Run("ln", problem, PathOf("twin"));
        Ask("solve", problem, "--csv", PathOf("copy"));
        Assert.Equal([0, 1], Column("copy", "step"));
        Run("solve", problem, "--csv", PathOf("twin")).AssertRefused(2, "SDPC0115");
    }

    [UnixFact]
    public void TwoDotsGoUpFromWhereALinkLeads()
    {
        Directory.CreateDirectory(PathOf("far/inner"));
        Directory.CreateSymbolicLink(PathOf("link"), "far/inner");
        string problem = Write(Problems.Halving, "far/a.sdpc");
        Ask("solve", PathOf("link/../a.sdpc"), "--csv", PathOf("link/../plan.csv"));
        Assert.Equal([0, 1], Column("far/plan.csv", "step"));
        Run("solve", problem, "--csv", PathOf("link/../a.sdpc")).AssertRefused(2, "SDPC0115");
        Assert.Equal(["far", "link"], Files());
    }

    [UnixFact]
    public async Task ANamedPipeIsWrittenIntoAndStaysOne()
    {
        string pipe = PathOf("pipe");
        Unix.Run("mkfifo", pipe);
        Task<string> read = Task.Factory.StartNew(() => File.ReadAllText(pipe), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Ask("solve", Write(Problems.Halving), "--csv", pipe);
        Assert.StartsWith("step,", await read, StringComparison.Ordinal);
        Unix.Run("test", "-p", pipe);
    }

    /// <summary>A folder that has taken the name meanwhile refuses the rename, as a file that Excel has open does on Windows.</summary>
    [Fact]
    public void AResultThatCannotTakeItsPlaceIsKeptBesideIt()
    {
        using StringWriter errors = new();
        Write("earlier", "result-2.csv");
        Destination destination =
            new Destinations([], new FindingLog(new(errors, isTerminal: false, Timeout.InfiniteTimeSpan))).Claim(PathOf("result.csv"))!;
        Directory.CreateDirectory(PathOf("result.csv"));
        string kept = destination.Write(writer => writer.Write("hours of work"));
        Assert.Equal(("result-3.csv", "hours of work"), (Path.GetFileName(kept), File.ReadAllText(kept)));
        Assert.Contains($"The result is in {kept}", errors.ToString(), StringComparison.Ordinal);
        Assert.Equal(["result-2.csv", "result-3.csv", "result.csv"], Files());
    }

    [Fact]
    public void ALinkIsWrittenThrough()
    {
        File.CreateSymbolicLink(PathOf("latest.csv"), Write("old", "plan.csv"));
        Ask("solve", Write(Problems.Halving), "--csv", PathOf("latest.csv"));
        Assert.NotNull(new FileInfo(PathOf("latest.csv")).LinkTarget);
        Assert.Equal([0, 1], Column("plan.csv", "step"));
    }
}
