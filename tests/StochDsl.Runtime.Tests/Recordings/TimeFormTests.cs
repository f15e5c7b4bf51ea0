using System.Globalization;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Each log crosses midnight, and is written newest first, so that it comes out right only if its times are understood.</summary>
public class TimeFormTests
{
    [Theory]
    [InlineData("yyyy-MM-dd HH:mm:ss")]
    [InlineData("yyyy-MM-dd'T'HH:mm:ss.fffffff'Z'")]
    [InlineData("yyyy-MM-dd'T'HH:mm:ss+05:30")]
    [InlineData("yyyy-MM-dd HH:mm:ss -0800 'PST'")]
    [InlineData("yyyy-MM-dd HH:mm:ss 'UTC'")]
    [InlineData("yyyy-MM-dd HH:mm:ss,fff")]
    [InlineData("yyyy/MM/dd HH:mm")]
    [InlineData("yyyy-MM-dd_HH-mm-ss")]
    [InlineData("yyyyMMdd'T'HHmmss'Z'")]
    [InlineData("yyyyMMdd'T'HHmmss+0200")]
    [InlineData("yyyyMMdd'T'HHmmss.fff-05:00")]
    [InlineData("yyyyMMdd'T'HHmm+01")]
    [InlineData("yyyyMMdd HHmmss,f")]
    [InlineData("yyyy-MM-dd'T'HHmmss'Z'")]
    [InlineData("yyyyMMddHHmmss")]
    [InlineData("yyyy年M月d日 H:mm")]
    [InlineData("dd.MM.yyyy HH:mm:ss")]
    [InlineData("dd/MM/yyyy HH:mm")]
    [InlineData("MM/dd/yyyy HH:mm")]
    [InlineData("M/d/yy h:mm:ss tt")]
    [InlineData("M/d/yyyy, h:mm\u202Ftt")]
    [InlineData("yy/MM/dd HH:mm:ss:fff")]
    [InlineData("dd-MMM-yy HH:mm:ss")]
    [InlineData("MMMM d, yyyy 'at' hh:mmtt")]
    [InlineData("ddd MMM d HH:mm:ss 'CET' yyyy")]
    [InlineData("ddd, dd MMM yyyy HH:mm:ss 'GMT'")]
    [InlineData("HH:mm:ss dd/MM/yyyy")]
    [InlineData("HH:mm:ss")]
    [InlineData("H:mm")]
    [InlineData("h:mm:ss tt")]
    [InlineData("dd/MM/yyyy';'HH:mm:ss")]
    [InlineData("h:mm tt';'M/d/yyyy")]
    public void DatesAndTimesAsPeopleWriteThem(string format)
    {
        string header = format.Contains(';') ? "a;b" : format == "yyyyMMddHHmmss" ? "timestamp" : "when";
        string log = $"{header};u;y\n" + Lines(Steps.Reverse(), step => $"{step.Time.ToString(format, CultureInfo.InvariantCulture)};{step.U};{step.Y}");

        Assert.Contains("newest row came first", Assert.Single(Select(Plain, log).AssertWhole()).Description);
        Assert.Single(Select(Sampled, log).AssertWhole());
    }

    [Theory]
    [InlineData("time", 0, 60)]
    [InlineData("t", 100, 60)]
    [InlineData("Time (min)", 0, 1)]
    [InlineData("elapsed_h", 0, 1.0 / 60)]
    [InlineData("millis", 5000, 60_000)]
    [InlineData("timestamp", 1_772_485_200, 60)]
    [InlineData("ts", 1_772_485_200_000, 60_000)]
    [InlineData("time", 1_772_485_200e9, 60e9)]
    [InlineData("Time", 46_083.875, 1.0 / 1440)]
    [InlineData("time", 740_043.875, 1.0 / 1440)]
    [InlineData("time", 46_080, 60)]
    [InlineData("time (s)", 20_000, 60)]
    public void NumbersByTheirUnitOrTheirSize(string header, double start, double step)
    {
        string log = $"{header},u,y\n" + Lines(Steps.Reverse(), row => $"{start + (row.K * step):0.#######},{row.U},{row.Y}");

        Assert.Single(Select(Plain, log).AssertWhole());
        Assert.Single(Select(Sampled, log).AssertWhole());
    }

    [Fact]
    public void CountersAndTimesOfDayThatStartAgain()
    {
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{step.Time.TimeOfDay.TotalSeconds},{step.U},{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{step.Time:HHmm},{step.U},{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, "millis,u,y\n" + Lines(Steps, step => $"{(uint)(4_290_000_000 + (60_000L * step.K))},{step.U},{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{step.Time:mm:ss.f},{step.U},{step.Y}")).AssertWhole());
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{step.K}:00:00,{step.U},{step.Y}")).AssertWhole(3600));
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{step.K / 24} days {step.K % 24}:00:00,{step.U},{step.Y}")).AssertWhole(3600));
    }

    [Theory]
    [InlineData(3, 29, 1, 1)]
    [InlineData(10, 25, 1, 2)]
    [InlineData(3, 8, 7, -5)]
    [InlineData(11, 1, 6, -4)]
    public void AChangeOfDaylightSavingTimeLosesNothing(int month, int day, int utcHour, int offsetBefore)
    {
        DateTime change = new(2026, month, day, utcHour, 0, 0, DateTimeKind.Utc);
        foreach (int seconds in (int[])[60, 900, 3600])
        {
            Step[] steps = From(change.AddSeconds(-200 * seconds), seconds);
            int Offset(Step step) => offsetBefore + (step.Time < change ? 0 : month < 6 ? 1 : -1);
            Step[] local = [.. steps.Select(step => step with { Time = step.Time.AddHours(Offset(step)) })];

            Assert.Contains("daylight saving", Assert.Single(Select(Plain, Table(local)).AssertWhole(seconds)).Description);
            Assert.Single(Select(Plain, Table(local.Reverse())).AssertWhole(seconds));
            Assert.Single(Select(Plain, Table(local.OrderBy(step => step.Time))).AssertWhole(seconds));
            Assert.Empty(Select(Plain, "time,u,y\n" + Lines(steps, step => $"{local[step.K].Time:s}{Offset(step):+00;-00}:00,{step.U},{step.Y}")).AssertWhole(seconds));
        }
    }

    [Fact]
    public void AnHourLostOnAnotherNightIsAnOutage() =>
        Assert.Equal(Rows - 62, Select(Plain, Table(Steps.Where(step => step.Time.Hour != 2))).TrueWindows());

    [Fact]
    public void OneAmbiguousDateFollowsTheOtherFiles()
    {
        Step[] steps = From(new DateTime(2026, 3, 2, 8, 0, 0, DateTimeKind.Utc));
        string outputs = "time,y\n" + Lines(steps, step => $"{step.Time:s},{step.Y}");

        Assert.Empty(Select(Sampled, "time,u\n" + Lines(steps, step => $"{step.Time:MM/dd/yyyy HH:mm},{step.U}"), outputs).AssertWhole());
        Assert.Empty(Select(Sampled, "time,u\n" + Lines(steps, step => $"{step.Time:dd/MM/yyyy HH:mm},{step.U}"), outputs).AssertWhole());
    }

    [Theory]
    [InlineData("02/03/2026", "09/03/2026", "from 02/03/2026 to 09/03/2026")]
    [InlineData("13/03/2026", "03/14/2026", "13/03/2026 cannot have the month first")]
    public void DatesThatNoOrderExplainsAreRefused(string first, string second, string cause)
    {
        string log = "time,u,y\n" + Lines(Steps, step => $"{(step.K < 200 ? first : second)} {step.Time.AddHours(12):HH:mm},{step.U},{step.Y}");

        RecordingException refusal = Refusal(Plain, log);

        Assert.Equal(("SDPC0215", 202, 1), (refusal.Id, refusal.Line, refusal.Column));
        Assert.Contains(cause, refusal.Description);
        Assert.Empty(Select(Plain with { IgnoresTime = true }, log).AssertWhole(seconds: null));
    }

    [Fact]
    public void AColumnThatNothingMarksAsTimeIsDeclared()
    {
        string log = "u,y,when\n" + Lines(Steps.Reverse(), step => $"{step.U},{step.Y},{60 * step.K}");

        Assert.Single(Select(Plain with { Time = new("time", "when") }, log).AssertWhole());
        Assert.Single(Select(Sampled with { Time = new("time", null, 3) }, log).AssertWhole());
        Assert.Equal("SDPC0216", Refusal(Plain with { Time = new("time", "stamp") }, log).Id);
    }

    [Fact]
    public void TimesThatCannotBeReadAreMentioned()
    {
        string log = "time,u,y\n" + Lines(Steps, step => $"{step.Time:HH'h'mm},{step.U},{step.Y}");

        Assert.Contains("holds '21h00'", Assert.Single(Select(Plain, log).AssertWhole(seconds: null)).Description);
        Assert.Equal(("SDPC0216", 2), Refusal(Plain with { Time = new("time", "time") }, log) is var refusal ? (refusal.Id, refusal.Line) : default);
    }

    [Fact]
    public void OtherColumnsAreNoClocks()
    {
        void AssertIgnored(string header, Func<Step, object> cell) =>
            Assert.Empty(Select(Plain, $"{header},u,y\n" + Lines(Steps, step => $"{cell(step)},{step.U},{step.Y}")).AssertWhole(seconds: null));

        AssertIgnored("energy", step => step.K * step.K);
        AssertIgnored("T", step => step.K * step.K % 7);
        AssertIgnored("T", step => 20 + (step.K / 9 * 0.5));
        AssertIgnored("step", step => step.K / 50);
        AssertIgnored("sample", step => step.K % 256);
        AssertIgnored("second", step => step.K % 60);
        AssertIgnored("burner time", step => Steps.Take(step.K).Sum(earlier => earlier.U));
        AssertIgnored("time", step => 0.01 * (1 + (step.K * step.K % 13)));
        AssertIgnored("time remaining", step => 4000 - (10 * step.K));
        AssertIgnored("duration", step => $"00:00:{step.K * step.K % 13:00}");
        AssertIgnored("date", _ => "2026-03-02");
        AssertIgnored("batch began", step => $"{Steps[(int)Math.Pow((int)Math.Sqrt(step.K), 2)].Time:s}");
    }

    [Fact]
    public void TheColumnThatMovesIsTheClock() => Assert.Single(
        Select(Plain, "from,day,when,u,y\n" + Lines(Steps.Reverse(), step => $"{Steps[0].Time:s},{step.Time:yyyy-MM-dd},{step.Time:s},{step.U},{step.Y}")).AssertWhole());

    [Fact]
    public void ColumnsFromMemoryHaveTimeToo()
    {
        double[] Backwards(Func<Step, double> value) => [.. Steps.Reverse().Select(value)];

        Assert.Single(Selection.Select(Recording.FromColumns(("time", Backwards(step => 60 * step.K)), ("u", Backwards(step => step.U)), ("y", Backwards(step => step.Y))), Plain).AssertWhole());
    }
}
