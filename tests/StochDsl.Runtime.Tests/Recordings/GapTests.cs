using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Recordings;

public class GapTests
{
    [Theory]
    [InlineData("3,", 2, "is empty")]
    [InlineData("3,NaN", 2, "'NaN'")]
    [InlineData("3,-inf", 2, "'-inf'")]
    [InlineData("3,1e999", 2, "'1e999'")]
    [InlineData("3,about 4", 2, "'about 4'")]
    [InlineData("3,4.5.6", 2, "'4.5.6'")]
    [InlineData("3,4\0\0", 2, "not a usable number")]
    [InlineData("#DIV/0!,4", 1, "'#DIV/0!'")]
    [InlineData("#N/A,#N/A", 1, "'#N/A'")]
    [InlineData("3", 1, "a row of 1 cell")]
    [InlineData("3,5,4", 1, "a row of 3 cells")]
    [InlineData("#3,4", 1, "commented out")]
    [InlineData("u,y", 1, "repeats the header")]
    [InlineData("# u,y", 1, "repeats the header")]
    [InlineData("restart,", 1, "'restart'")]
    public void ABadCellIsAGapThatNoWindowSpans(string row, int column, string cause)
    {
        var samples = Log.Load($"Title\n\nu,y\n1,2\n2,3\n\n{row}\n4,5\n5,6\n6,7\n7,8\n8,9").Select();

        Assert.Equal([1, 4, 5, 6, 7], samples.WindowEnds(2));
        Assert.Equal((4, 5), samples.Pairs()[3]);
        var warning = Assert.Single(Selection.Warnings(samples));
        Assert.Equal(("SDPC0240", "log.csv", 7, column), (warning.Id, warning.File, warning.Line, warning.Column));
        Assert.Contains($"row 3 of column '{"uy"[column - 1]}'", warning.Description);
        Assert.Contains(cause, warning.Description);
    }

    [Theory]
    [InlineData("u,y\nbad,2\n3,4\n5,6\n7,8")]
    [InlineData("u,y\nNaN,NaN\n3,4\n5,6\n7,8")]
    [InlineData("u,y\n1,\n3,4\n5,6\n7,8")]
    [InlineData("NaN,2\n3,4\n5,6\n7,8")]
    [InlineData("NaN,NaN\n3,4\n5,6\n7,8")]
    public void ABadFirstRowIsAGapAndNoHeader(string text)
    {
        var samples = Log.Load(text).Select("@1", "@2");

        Assert.Equal([1, 2, 3], samples.WindowEnds(1));
        Assert.Single(Selection.Warnings(samples));
    }

    [Theory]
    [InlineData("Total,9,12")]
    [InlineData("4,7")]
    public void ASummaryOrCutOffLastRowIsNotData(string last) =>
        Assert.Equal([0, 1, 2, 3, 4], Log.Load($"t,u,y\n1,1,2\n2,3,4\n3,5,6\n4,1,1\n5,2,2\n{last}").Select().WindowEnds(1));

    [Fact]
    public void ARowOfBareSeparatorsIsSkippedWithAWarning()
    {
        var samples = Log.Load("u,y\n1,2\n,\n3,4").Select();

        Assert.Equal([(1, 2), (3, 4)], samples.Pairs());
        var warning = Assert.Single(Selection.Warnings(samples));
        Assert.Equal(("SDPC0241", 3), (warning.Id, warning.Line));
    }

    [Fact]
    public void ManyGapsAreSummedUp()
    {
        var warnings = Selection.Warnings(Log.Load("u,y\n" + string.Concat(Enumerable.Repeat("1,2\n3,4\n5,6\n7,\n", 50))).Select());

        Assert.Equal(11, warnings.Count);
        Assert.Contains("50 gaps in all, which take 50 of 200 rows", warnings[^1].Description);
    }

    [Fact]
    public void GapsOutsideTheSelectedRowsAreNotReported()
    {
        var samples = Selection.Select(Log.Load("u,y\n1,\n3,4\n5,6\n7,8\n9,"), Log.Settings() with { FirstRow = 2, LastRow = 4 });

        Assert.Equal([(3, 4), (5, 6), (7, 8)], samples.Pairs());
        Assert.Empty(Selection.Warnings(samples));
    }

    [Fact]
    public void NoWindowSpansTwoExperiments()
    {
        var both = Recording.Combine(Log.Load("u,y,a\n1,2,0\n3,4,0"), Log.Load("y;U\n6;5\n8;7\n;9", "second.csv"));
        var samples = Selection.Select(both, Log.Settings() with { FirstRow = 2 });

        Assert.Equal(5, both.Rows);
        Assert.Equal(["u", "y"], both.Columns);
        Assert.Equal([(3, 4), (5, 6), (7, 8), (9, double.NaN)], samples.Pairs());
        Assert.Equal([2], samples.WindowEnds(2));
        Assert.StartsWith("second.csv(4,1): warning SDPC0240: ", Assert.Single(Selection.Warnings(samples)).ToString());
    }

    [Fact]
    public void ColumnsFromMemoryAreCopiedAndMayHaveGaps()
    {
        double[] input = [1, double.PositiveInfinity, 3];
        var recording = Recording.FromColumns(("u", input), ("y", [4, 5, 6]));
        input[0] = 100;

        Assert.Equal([(1, 4), (double.NaN, 5), (3, 6)], recording.Select().Pairs());
        Assert.Equal(2, Assert.Single(Selection.Warnings(recording.Select())).Line);
    }
}
