using StochDsl.Cli.Workbooks;
using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Cli.Tests.Workbooks;

public class WorkbookTests
{
    private static readonly DataSettings Settings = new() { Lag = 1, Inputs = [new("u", "u")], Outputs = [new("y", "y")] };
    private static readonly object?[][] Table = [["u", "y"], [1, 2], [3, 4]];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ASheetReadsAsTextDoes(bool strict)
    {
        var noon = new DateTime(2024, 5, 3, 12, 0, 0, DateTimeKind.Utc);
        using var file = new WorkbookFile(("Log",
        [
            ["Step test"], [], [null, "When", " U ", "y"], [null, null, "V", "°C"],
            [null, noon, 1.234, 0.1 + 0.2], [null, noon.AddSeconds(5), "2,5", -1e-7], [null, noon.AddSeconds(10), 3, "#DIV/0!"], [null, noon.AddSeconds(15), 4, 5],
        ]));
        if (strict)
        {
            file.MakeStrict();
        }

        var recording = Workbook.Load(file.Path);
        var samples = Selection.Select(recording, Settings);

        Assert.Equal([1.234, 2.5, 3, 4], samples.Signal(0).ToArray());
        Assert.Equal([0.1 + 0.2, -1e-7, double.NaN, 5], samples.Signal(1).ToArray());
        var gap = Assert.Single(Selection.Warnings(samples));
        Assert.Equal(("SDPC0240", 7, 4), (gap.Id, gap.Line, gap.Column));
        double[] seconds = recording.Experiments[0].Columns[1].Stamps!.Seconds;
        Assert.Equal(15, seconds[3] - seconds[0], 0.01);
    }

    [Fact]
    public void ARowOfErrorsIsAGapAndAnEmptyRowIsNone()
    {
        using var file = new WorkbookFile(("Cover", [["#REF!"]]), ("Log", [["u", "y"], [1, 2], ["#N/A", "#N/A"], [3, 4], [], [5, 6], [7, "#DIV/0!"]]));

        var samples = Selection.Select(Workbook.Load(file.Path), Settings);

        Assert.Equal([2, double.NaN, 4, 6, double.NaN], samples.Signal(1).ToArray());
        Assert.Collection(Selection.Warnings(samples).Where(warning => warning.Id == "SDPC0240"), first => Assert.Contains("'#N/A'", first.Description), second => Assert.Contains("'#DIV/0!'", second.Description));
    }

    [Fact]
    public void ADateAndATimeOfDayInTwoColumns()
    {
        DateTime[] times = [.. Enumerable.Range(0, 20).Select(k => new DateTime(2024, 5, 4, 0, 10, 0, DateTimeKind.Utc).AddMinutes(-k))];
        using var file = new WorkbookFile(("Log", [["Day", "At", "u", "y"], .. times.Select((time, k) => new object?[] { time.Date, DateTime.FromOADate(time.TimeOfDay.TotalDays), 1, k })]));

        var samples = Selection.Select(Workbook.Load(file.Path), Settings);

        Assert.Equal(Enumerable.Range(0, 20).Reverse().Select(k => (double)k), samples.Signal(1));
        Assert.Equal((19, 60), (samples.WindowEnds(2).Length, Math.Round(samples.Provenance.Step!.Value)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void PositionsCountFromTheTablesFirstColumn(int margin)
    {
        using var file = new WorkbookFile(("Log", [["Title"], .. Table[1..].Select(row => new object?[margin].Concat(row).ToArray())]));

        Assert.Equal([2, 4], Selection.Select(Workbook.Load(file.Path), Settings with { Inputs = [new("u", null, 1)], Outputs = [new("y", null, 2)] }).Signal(1).ToArray());
    }

    [Fact]
    public void TheFirstVisibleTableIsReadAndAnotherIsMentioned()
    {
        object?[][] other = [["u", "y"], [7, 8]];
        using var file = new WorkbookFile(("Empty", []), ("Cover", [["Rate", 10], ["Gain", 2]]), ("Hidden", other), ("Monday", Table), ("Tuesday", other));

        var samples = Selection.Select(Workbook.Load(file.Path), Settings);

        Assert.Equal([2, 4], samples.Signal(1).ToArray());
        Assert.Contains("SDPC0245: Sheet 'Monday' is read, but 'Tuesday'", Assert.Single(Selection.Warnings(samples)).ToString());
    }

    [Fact]
    public void AnEmptyWorkbookSaysSo()
    {
        using var file = new WorkbookFile(("Empty", []));

        Assert.Equal("SDPC0201", Assert.Throws<RecordingException>(() => Workbook.Load(file.Path)).Id);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(300)]
    public void ACutOffWorkbookIsRefused(int length)
    {
        using var file = new WorkbookFile(("Log", Table));
        File.WriteAllBytes(file.Path, File.ReadAllBytes(file.Path)[..length]);

        Assert.Equal("SDPC0208", Assert.Throws<RecordingException>(() => Workbook.Load(file.Path)).Id);
    }

    [Fact]
    public void WorkbooksAreKnownByTheirExtension()
    {
        Assert.True(Workbook.Matches("Run 1.XLSX"));
        Assert.False(Workbook.Matches("xlsx.csv"));
    }
}
