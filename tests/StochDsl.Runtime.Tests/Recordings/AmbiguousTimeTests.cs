using System.Globalization;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;
using static System.FormattableString;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Times that can be read in two ways: what decides between them, and what is said where nothing does.</summary>
public class AmbiguousTimeTests
{
    [Fact]
    public void StampsOfTwoFieldsAreHoursWithAWarningThatTheSettingEnds()
    {
        string log = Stamped("time", k => TwoFields(600 + k));

        RecordingWarning doubt = Assert.Single(Select(Plain, log).AssertWhole(60));

        Assert.Equal(("SDPC0278", 2, 1), (doubt.Id, doubt.Line, doubt.Column));
        Assert.Contains("1 min apart. They could be minutes and seconds, 1 s apart", doubt.Description);
        Assert.Empty(Select(Plain with { TimeFormat = TimeFormat.MinutesAndSeconds }, log).AssertWhole(1));
        Assert.Empty(Select(Plain with { TimeFormat = TimeFormat.HoursAndMinutes }, log).AssertWhole(60));
    }

    [Theory]
    [InlineData("Time (mm:ss)", 1)]
    [InlineData("min:sec", 1)]
    [InlineData("Time [s]", 1)]
    [InlineData("time hh:mm", 60)]
    [InlineData("Time of day", 60)]
    public void AHeaderDecides(string header, double step) => Assert.Empty(Select(Plain, Stamped(header, TwoFields)).AssertWhole(step));

    [Fact]
    public void TheNumberAtWhichTheClockTurnsOverDecides()
    {
        Assert.Empty(Select(Plain, Stamped("time", k => TwoFields((3400 + k) % 3600))).AssertWhole(1));
        Assert.Empty(Select(Plain, Stamped("time", k => TwoFields((1300 + k) % 1440))).AssertWhole(60));
        Assert.Empty(Select(Plain, Stamped("time", k => k < 200 ? TwoFields(3400 + k) : $"1:{TwoFields(k - 200)}")).AssertWhole(1));
        Assert.Empty(Select(Plain, Stamped("time", k => TwoFields(k / 2) + (k % 2 == 0 ? "" : ".5"))).AssertWhole(0.5));
        Assert.Empty(Select(Plain, Stamped("time", k => TwoFields(600 + (k / 2)) + (k % 2 == 0 ? "" : ":30"))).AssertWhole(30));
    }

    [Fact]
    public void InLongFormEachSignalsMinutesBeginAnew()
    {
        string log = "name,time,value\n"
            + Lines(Steps, step => $"u,{TwoFields(7 * step.K)},{step.U}") + Lines(Steps, step => $"y,{TwoFields(7 * step.K)},{step.Y}");

        Assert.Empty(Select(Plain with { SampleSeconds = 7, TimeFormat = TimeFormat.MinutesAndSeconds }, log).AssertWhole(7));
    }

    [Fact]
    public void AnotherClockDecides()
    {
        Assert.Empty(Select(Plain, Stamped("seconds,time", k => $"{k},{TwoFields(k)}")).AssertWhole(1));
        Assert.Empty(Select(Sampled with { SampleSeconds = 1 }, Stamped("t_ms,time", k => $"{1000 * k},{TwoFields(k)}")).AssertWhole(1));
        Assert.Empty(Select(Plain, Stamped("seconds,time", k => $"{60 * k},{TwoFields(k)}")).AssertWhole(60));
        Assert.Empty(Select(Plain, Stamped("date,seconds,time", k => $"2026-03-02,{60 * k},{TwoFields(k)}")).AssertWhole(60));
        Assert.Empty(Select(Plain, Stamped("date,seconds,time", k => $"2026-03-02,{k},{TwoFields(k)}")).AssertWhole(1));
        Assert.Empty(Select(Plain, Stamped("hours,time", k => Invariant($"{6 * k},{45_415 + (k / 4.0)}"))).AssertWhole(6 * 3600));
    }

    [Fact]
    public void ASampleTimeDecidesOnlyWhereTheOtherReadingCouldNotServe()
    {
        Assert.Empty(Select(Sampled with { SampleSeconds = 1 }, Stamped("time", TwoFields)).AssertWhole(1));
        Assert.Empty(Select(Sampled, Stamped("time", TwoFields)).AssertWhole(60));
        Assert.Contains(Selection.Warnings(Select(Sampled with { SampleSeconds = 30 }, Stamped("time", TwoFields))),
            warning => warning.Id == "SDPC0278");
    }

    [Theory]
    [InlineData(45_415, 0.25)]
    [InlineData(45_415, 1)]
    [InlineData(739_375, 0.5)]
    public void NumbersThatCouldBeSerialDaysAreSecondsWithAWarning(double start, double step)
    {
        string log = Stamped("Time", k => Invariant($"{start + (k * step)}"));

        Assert.Contains("`time in days`", Assert.Single(Select(Plain, log).AssertWhole(step)).Description);
        Assert.Empty(Select(Plain with { TimeFormat = TimeFormat.Days }, log).AssertWhole(86_400 * step));
        Assert.Empty(Select(Plain with { TimeFormat = TimeFormat.Seconds }, log).AssertWhole(step));
        Assert.Empty(Select(Plain with { SampleSeconds = 86_400 * step }, log).AssertWhole(86_400 * step));
    }

    [Fact]
    public void ADeclaredUnitScalesAnyCount()
    {
        Assert.Empty(Select(Plain with { TimeFormat = TimeFormat.Minutes }, Stamped("time", k => $"{k}")).AssertWhole(60));
        DataSettings declared = Sampled with { Time = new("time", "step"), TimeFormat = TimeFormat.Milliseconds };
        Assert.Empty(Select(declared, Stamped("step", k => $"{60_000 * k}")).AssertWhole(60));
    }

    [Fact]
    public void TheOrderOfDayAndMonthCanBeDeclared()
    {
        string daily = Stamped("time", k =>
            new DateTime(2026, 3, 2, 0, 0, 0, DateTimeKind.Utc).AddDays(k).ToString("dd/MM/yyyy", CultureInfo.InvariantCulture));
        string twoDays = Stamped("time", k => $"{(k < 200 ? "02" : "09")}/03/2026 {TwoFields(k)}");

        Assert.Equal(Rows - 2, Select(Plain with { TimeFormat = TimeFormat.DayFirst }, twoDays).TrueWindows());
        Assert.Contains("`time in dd/mm`", Refusal(Plain, twoDays).Description);
        Assert.Equal(("SDPC0215", 13),
            Refusal(Plain with { TimeFormat = TimeFormat.MonthFirst }, daily) is var fault ? (fault.Id, fault.Line) : default);
    }

    private static string TwoFields(int count) => $"{count / 60:00}:{count % 60:00}";

    private static string Stamped(string header, Func<int, string> stamp) =>
        $"{header},u,y\n" + Lines(Steps, step => $"{stamp(step.K)},{step.U},{step.Y}");
}
