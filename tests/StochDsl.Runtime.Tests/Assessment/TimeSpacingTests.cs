using System.Globalization;
using System.Text;

namespace StochDsl.Runtime.Tests.Assessment;

public class TimeSpacingTests
{
    private static readonly Rig Plant = new() { Rows = 300 };

    [Theory]
    [InlineData("Time (s)", null)]
    [InlineData("stamp", "yyyy-MM-dd'T'HH:mm:ss.fff'Z'")]
    [InlineData("stamp", "dd.MM.yyyy HH:mm:ss")]
    [InlineData("stamp", "h:mm:ss tt")]
    public void ALostSampleIsFoundButMidnightAndJitterPass(string header, string? format)
    {
        string Stamp(double seconds) => format is null
            ? seconds.ToString(CultureInfo.InvariantCulture)
            : new DateTime(2024, 5, 3, 23, 50, 0, DateTimeKind.Utc).AddSeconds(seconds).ToString(format, CultureInfo.InvariantCulture);

        Assert.Empty(Plant.Assess(Log(header, row => Stamp((10 * row) + (0.4 * (row % 3))))).Warnings);

        var warning = Plant.Warning("SDPC0252", Log(header, row => Stamp(10 * (row < 200 ? row : row + 2))));
        Assert.Equal((202, 1), (warning.Line, warning.Column));
        Assert.Contains("by 30 here and usually by 10", warning.Description);
    }

    [Fact]
    public void OtherColumnsAreNoClocks()
    {
        Assert.Empty(Plant.Assess(Log("energy", row => $"{row * row}")).Warnings);
        Assert.Empty(Plant.Assess(Log("T", row => $"{row * row % 7}")).Warnings);
    }

    [Fact]
    public void ExperimentsAtDifferentRates() =>
        Assert.Contains("by 2 a row here, but by 1", Plant.Warning("SDPC0252", Recording.Combine(Log("t", row => $"{row}"), Log("t", row => $"{2 * row}"))).Description);

    private static Recording Log(string header, Func<int, string> time)
    {
        var columns = Plant.Columns();
        var rows = Enumerable.Range(0, Plant.Rows).Select(row => FormattableString.Invariant($"{time(row)},{columns[0].Values[row]},{columns[1].Values[row]}\n"));
        return Recording.Load(new MemoryStream(Encoding.UTF8.GetBytes($"{header},u,y\n" + string.Concat(rows))), "log.csv");
    }
}
