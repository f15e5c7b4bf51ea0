using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Logs whose rows are steps, but not all, or not in order.</summary>
public class RowOrderTests
{
    public static TheoryData<bool> WithAndWithoutSample => [false, true];

    [Theory]
    [MemberData(nameof(WithAndWithoutSample))]
    public void ACleanLogIsTakenAsItStands(bool sampled) => Assert.Empty(Select(sampled ? Sampled : Plain, Table(Steps)).AssertWhole());

    [Theory]
    [MemberData(nameof(WithAndWithoutSample))]
    public void RowsArePutInOrderAndRepeatsDropped(bool sampled)
    {
        string Said(params IEnumerable<Step>[] files) => Assert.Single(Select(sampled ? Sampled : Plain, [.. files.Select(Table)]).AssertWhole()).Description;
        Random random = new(2);

        Assert.Contains("turned round", Said(Steps.Reverse()));
        Assert.Contains("put in order", Said([.. Steps.OrderBy(_ => random.Next())]));
        Assert.Contains("put in order", Said([.. Steps[200..], .. Steps[..200]]));
        Assert.Contains("put in order", Said(Steps.Select(step => Steps[step.K % 40 is 10 or 11 ? step.K ^ 1 : step.K])));
        Assert.Contains("400 repeated rows", Said(Steps.SelectMany(step => (Step[])[step, step])));
        Assert.Contains("50 repeated rows", Said([.. Steps[..250], .. Steps[200..]]));
        Assert.Contains("50 repeated rows", Said(Steps[200..], Steps[..250]));
        Assert.Contains("1 row was replaced", Said([.. Steps[..99], Steps[99] with { Y = 22 }, .. Steps[99..]]));
    }

    [Theory]
    [MemberData(nameof(WithAndWithoutSample))]
    public void NoWindowSpansAnOutage(bool sampled)
    {
        Samples samples = Select(sampled ? Sampled : Plain, Table(Steps.Where(step => step.K % 50 < 35)));

        Assert.Equal(8 * 34, samples.TrueWindows());
        Assert.Contains("7 outages", Assert.Single(Selection.Warnings(samples)).Description);
    }

    [Fact]
    public void ALostRowIsAGapAtItsPlace()
    {
        Samples samples = Select(Plain, Table(Steps.Where(step => step.K is not (200 or 201))));

        Assert.Equal((Rows, Rows - 4), (samples.Rows, samples.TrueWindows()));
        Assert.Equal(("SDPC0252", 202, 1), Assert.Single(Selection.Warnings(samples)) is var warning ? (warning.Id, warning.Line, warning.Column) : default);
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(0.3)]
    public void RowsLostAtRandom(double share)
    {
        Random random = new(3);
        Step[] kept = [.. Steps.Where(_ => random.NextDouble() > share)];

        Assert.Equal(kept.Zip(kept.Skip(1)).Count(pair => pair.Second.K == pair.First.K + 1), Select(Plain, Table(kept)).TrueWindows());
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(3, false)]
    [InlineData(3, true)]
    [InlineData(7, true)]
    public void NoWindowSpansASlowerRate(int stride, bool sampled)
    {
        Samples samples = Select(sampled ? Sampled : Plain, Table(Steps.Where(step => step.K <= 280 || (step.K - 280) % stride == 0)));

        Assert.Equal((281, 280), (samples.Rows, samples.TrueWindows()));
        Assert.Contains("left out", samples.Treatment());
    }

    [Theory]
    [InlineData(20)]
    [InlineData(45)]
    [InlineData(75)]
    public void AnotherRateIsFoundEvenIfItIsNear(int seconds)
    {
        Samples samples = Select(Plain, Table(Steps.Select(step => step.K <= 280 ? step : step with { Time = Steps[280].Time.AddSeconds(seconds * (step.K - 280)) })));

        Assert.InRange(samples.TrueWindows(), 274, 280);
        Assert.Contains("not the usual 1 min", samples.Treatment());
    }

    [Fact]
    public void AFileAtAnotherRateIsLeftOut()
    {
        Samples samples = Select(Plain, "t,u,y\n" + Lines(Steps, step => $"{step.K},{step.U},{step.Y}"), "t,u,y\n" + Lines(Steps.Where(step => step.K % 2 == 0), step => $"{step.K},{step.U},{step.Y}"));

        Assert.Contains("200 rows were left out", Assert.Single(samples.AssertWhole(1)).Description);
    }

    [Theory]
    [InlineData(0.05, false)]
    [InlineData(0.35, false)]
    [InlineData(0.35, true)]
    public void JitterIsNoOutage(double share, bool sampled)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            Random random = new(seed);
            Assert.Empty(Select(sampled ? Sampled : Plain, Table(Steps.Select(step => step with { Time = step.Time.AddMinutes(share * ((2 * random.NextDouble()) - 1)) }))).AssertWhole());
        }
    }

    [Fact]
    public void ALostRowShowsThroughJitter()
    {
        Random random = new(7);

        Assert.Equal(Rows - 1 - (2 * 13), Select(Plain, Table(Steps.Where(step => step.K % 30 != 20).Select(step => step with { Time = step.Time.AddSeconds(random.Next(-12, 13)) }))).TrueWindows());
    }

    [Fact]
    public void NorIsALoopThatRunsLateOrAStampThatIs()
    {
        (Random random, DateTime time) = (new Random(4), Steps[0].Time);

        Assert.Empty(Select(Plain, Table(Steps.Select(step => step with { Time = time = time.AddMinutes(0.7 + (0.6 * random.NextDouble())) }))).AssertWhole(60.5));
        Assert.Empty(Select(Plain, Table(Steps.Select(step => step.K % 100 == 50 ? step with { Time = step.Time.AddSeconds(55) } : step))).AssertWhole());
    }

    [Theory]
    [InlineData(10)]
    [InlineData(24)]
    [InlineData(45)]
    public void RowsThatShareACoarseStampAreNoRepeats(int seconds)
    {
        Step[] steps = From(Steps[0].Time.AddSeconds(30), seconds);
        string Coarse(IEnumerable<Step> rows) => "time,u,y\n" + Lines(rows, step => $"{step.Time:yyyy-MM-dd HH:mm},{step.U},{step.Y}");

        Assert.Empty(Select(Plain, Coarse(steps)).AssertWhole(seconds));
        Assert.Single(Select(Plain, Coarse(steps.Reverse())).AssertWhole(seconds));
        Assert.Empty(Select(Plain with { SampleSeconds = seconds }, Coarse(steps)).AssertWhole(seconds));
        Assert.InRange(Select(Plain, Coarse(steps.Where(step => step.K is < 200 or >= 240))).TrueWindows(), 345, 358);
    }

    [Fact]
    public void AFewDatesStillTellWhichWayTheRowsRun() =>
        Assert.Single(Select(Plain, "date,u,y\n" + Lines(Steps.Reverse(), step => $"{step.Time:yyyy-MM-dd},{step.U},{step.Y}")).AssertWhole(seconds: null));

    [Theory]
    [MemberData(nameof(WithAndWithoutSample))]
    public void AClockThatStartsAgainBeginsAnotherExperiment(bool sampled)
    {
        Samples samples = Select(sampled ? Sampled : Plain, "time,u,y\n" + Lines(Steps, step => $"{60 * (step.K % 150)},{step.U},{step.Y}"));

        Assert.Equal((Rows, Rows - 3), (samples.Rows, samples.TrueWindows()));
        Assert.Contains("goes back 2 times", samples.Treatment());
    }

    [Theory]
    [MemberData(nameof(WithAndWithoutSample))]
    public void TwoRigsAtTheSameTimeStayApart(bool sampled)
    {
        Samples samples = Select(sampled ? Sampled : Plain, Table(Steps[..200]), Table(Steps[200..].Select(step => step with { Time = step.Time.AddMinutes(-200) })));

        Assert.Equal(Rows - 2, samples.TrueWindows());
        Assert.Empty(Selection.Warnings(samples));
    }

    [Fact]
    public void RowsWithoutATimeStayWhereTheyStand()
    {
        Assert.Empty(Select(Plain, "time,u,y\n" + Lines(Steps, step => $"{(step.K % 10 == 3 ? $"{step.Time:s}" : "")},{step.U},{step.Y}")).AssertWhole());

        Samples samples = Select(Plain, Table(Steps[..200]) + Table(Steps[200..]));
        Assert.Equal(Rows - 2, samples.TrueWindows());
        Assert.Contains("repeats the header", Assert.Single(Selection.Warnings(samples)).Description);
    }

    [Fact]
    public void RowsCountsTheFilesRowsAndAGapIsNamedByItsLine()
    {
        Samples samples = Select(Plain with { FirstRow = 11, LastRow = 110 }, Table(Steps.Reverse().Select(step => step.K == 300 ? step with { Y = double.NaN } : step)));

        Assert.Equal((100, Steps[290].Y), (samples.Rows, samples.Output(0, 0)));
        Assert.Equal(101, Assert.Single(Selection.Warnings(samples), warning => warning.Id == "SDPC0240").Line);
    }

    [Fact]
    public void TooFewRowsAreExplainedByWhatWasDone()
    {
        string Complaint(string log) => Assert.Throws<RecordingException>(() => Learner.Learn(Log.Load(log), Plain with { Lag = 4 }, [])).Description;

        Assert.Contains("outages", Complaint(Table(Steps.Where(step => step.K % 10 < 4))));
        Assert.Contains("declare `sample`", Complaint("time,u,y\n" + Lines(Steps, step => $"{step.Time:s},{(Changes.Contains(step) ? step.U : "")},{step.Y}")));
    }
}
