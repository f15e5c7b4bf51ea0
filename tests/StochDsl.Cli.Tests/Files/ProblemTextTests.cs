using System.Text;

namespace StochDsl.Cli.Tests.Files;

public sealed class ProblemTextTests : Workspace
{
    [Theory]
    [InlineData(65001, false)]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1252, false)]
    public void EveryEncodingGivesTheSamePlan(int codePage, bool marked)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        string text = Problems.Halving.Replace("x", "höhe", StringComparison.Ordinal).Replace("nehöhet", "next", StringComparison.Ordinal).ReplaceLineEndings("\r\n") + "# 20 °";
        File.WriteAllBytes(PathOf("problem.sdpc"), [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        var plan = Ask("solve", PathOf("problem.sdpc"));
        Assert.Equal(1.5, plan.Number("signals/höhe/mean/1"), 1e-9);
        Assert.Equal(codePage == 1252 ? 1 : 0, plan.At("diagnostics").AsArray().Count);
    }

    [Fact]
    public void AHugeFileIsRefusedUnread()
    {
        using (FileStream file = File.Create(PathOf("huge.sdpc")))
        {
            file.SetLength(100_000_000);
        }

        long before = GC.GetAllocatedBytesForCurrentThread();
        Run("check", PathOf("huge.sdpc")).AssertRefused(1, "SDPC0121", "2 MiB");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000_000);
    }

    [Theory]
    [InlineData("missing.sdpc", "does not exist")]
    [InlineData(".", "is a folder")]
    [InlineData("book.xlsx", "not a text file")]
    public void WhatIsNoProblemFileIsSaidToBeNone(string name, string words)
    {
        Write("PK\u0003\u0004", "book.xlsx");
        Run("solve", PathOf(name)).AssertRefused(1, "SDPC0120", words);
    }
}
