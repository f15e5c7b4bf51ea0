namespace StochDsl.Parser.Tests;

public class LogSettingTests
{
    [Fact]
    public void TimeAndMissingAreRead()
    {
        static Data Read(string settings) => Files.Recorded.With($"data {{ {settings} }}").Checked().Data!;

        Assert.Equal(("stamp", 3, true), (Read("time \"stamp\"").Time!.Header, Read("time = 3").Time!.Number, Read("time none").IgnoresTime));
        Assert.Equal([-9999, 85, -1, 1e30], Read("missing -9999, [85 -1], 1e30").Missing);
    }

    [Theory]
    [InlineData("time in mm:ss", null, DeclaredTime.MinutesAndSeconds)]
    [InlineData("time \"t\" in days; missing -1", "t", DeclaredTime.Days)]
    [InlineData("time = \"t\" in \"HH:MM\"", "t", DeclaredTime.HoursAndMinutes)]
    [InlineData("time in dd/mm", null, DeclaredTime.DayFirst)]
    public void TheTimeHasAFormat(string setting, string? header, DeclaredTime format)
    {
        Data data = Files.Recorded.With($"data {{ {setting} }}").Checked().Data!;

        Assert.Equal((header, format), (data.Time?.Header, data.TimeFormat));
    }

    [Theory]
    [InlineData("time in weeks", "mm:ss or hh:mm")]
    [InlineData("time none in s", "reads no times")]
    [InlineData("time stamp", "stands in quotes")]
    [InlineData("time 1..2", "one column")]
    [InlineData("time \"u\"", "read from this column too")]
    [InlineData("missing \"n/a\"", "Give the number")]
    public void MistakesAreNamed(string setting, string words) =>
        Assert.Contains(words, Assert.Single(ProblemParser.Parse(Files.Recorded.With($"data {{ {setting} }}")).Diagnostics).Message, StringComparison.Ordinal);

    [Fact]
    public void AddedWordsStillServeAsNames() => Assert.Equal([1, 2, 3, 1, 2, 3], Files.Recorded
        .With("const time = 1", "const missing = 2", "const sample = 3", "param p = [time missing\nsample time\nmissing sample]").Checked().ParamValues);
}
