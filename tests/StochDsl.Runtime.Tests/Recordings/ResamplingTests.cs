using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Tests.Recordings.Room;

namespace StochDsl.Runtime.Tests.Recordings;

public class ResamplingTests
{
    private static readonly string Inputs = "time,u\n" + Lines(Changes, step => $"{step.Time:s},{step.U}"), Outputs = "time,y\n" + Lines(Steps, step => $"{step.Time:s},{step.Y}");
    private static readonly DataSettings WithKnown = Sampled with { Known = [new("d", "d")] };

    [Theory]
    [InlineData("")]
    [InlineData("NaN")]
    [InlineData("null")]
    public void AnInputHoldsThroughBlankCells(string blank) =>
        Assert.Empty(Select(Sampled, "time,u,y\n" + Lines(Steps, step => $"{step.Time:s},{(Changes.Contains(step) ? step.U : blank)},{step.Y}")).AssertWhole());

    [Fact]
    public void EachSignalMayHaveItsOwnRowsFileOrTimeColumn()
    {
        Step[] changes = [.. Changes];

        Assert.Empty(Select(Sampled, Inputs, Outputs).AssertWhole());
        Assert.Empty(Select(Sampled, "time,u,y\n" + Lines(Steps, step => $"{step.Time:s},,{step.Y}\n{step.Time:s},{step.U},")).AssertWhole());
        Assert.Empty(Select(Sampled, "u Time;u;y Time;y\n" + Lines(Steps, step => $"{changes.ElementAtOrDefault(step.K)?.Time:s};{changes.ElementAtOrDefault(step.K)?.U};{step.Time:s};{step.Y}")).AssertWhole());
        Assert.Empty(Select(Sampled, "time,y\n" + Lines(Steps[180..], step => $"{step.Time:s},{step.Y}"), Inputs, "time,y\n" + Lines(Steps[..180], step => $"{step.Time:s},{step.Y}")).AssertWhole());
        Assert.Empty(Selection.Select(Recording.Combine(Log.Load(Inputs.Replace("time,u", "time,value"), "logs/u.csv"), Log.Load(Outputs[7..], "logs/y.csv.gz")), Sampled).AssertWhole());
    }

    [Fact]
    public void FilesThatCountFromZeroArePairedInOrder()
    {
        string Part(string signal, Range rows) => $"time,{signal}\n" + Lines(Steps[rows], step => $"{60 * (step.K % 200)},{(signal == "u" ? step.U : step.Y)}");

        Assert.Equal(Rows - 2, Select(Sampled, Part("u", ..200), Part("u", 200..), Part("y", ..200), Part("y", 200..)).TrueWindows());
    }

    [Fact]
    public void FilesThatCannotBeJoinedAreRefused()
    {
        Assert.Contains("such as `sample 1 min`", Refusal(Plain, Inputs, Outputs).Description);
        Assert.Contains("'u' is logged from 2027-03-02 21:00:00", Refusal(Sampled, Inputs.Replace("2026", "2027"), Outputs).Description);
        Assert.Equal("SDPC0227", Refusal(Sampled, "time,u\n0,1\n600,0", Outputs).Id);
        Assert.Equal(("SDPC0210", "log1.csv"), Refusal(WithKnown, Inputs, Outputs) is var refusal ? (refusal.Id, refusal.File) : default);
        Assert.Contains("every 1 min", Refusal(Plain with { SampleSeconds = 1 }, Inputs, Outputs).Description);
    }

    [Fact]
    public void WhatIsAssumedIsSaid()
    {
        Assert.Contains("taken as UTC", Assert.Single(Select(Sampled, Inputs.Replace(":00,", ":00Z,"), Outputs).AssertWhole()).Description);
        Assert.Contains("logged only every 1 min", Select(Plain with { SampleSeconds = 30 }, Inputs, Outputs).Treatment());
        Assert.Contains("names no unit", Select(Sampled, "time,u,y\n" + Lines(Steps, step => $"{step.K},{step.U},{step.Y}")).Treatment());
    }

    [Fact]
    public void AnInputIsItsMeanOverTheStepAndAnOutputIsInterpolated()
    {
        Samples samples = Select(Sampled, "time (s),u\n0,0\n75,4\n120,8\n", "time (s),y\n0,0\n60,1\n120,2\n240,6\n300,7\n540,9\n600,8");

        Assert.Equal([(0, 0), (3, 1), (8, 2), (8, 4), (8, 6), (8, 7), (8, 9), (8, 8)], samples.Pairs());
        Assert.False(samples.IsWhole(5, 2));
        Assert.Contains("1 outage, which no window spans; 1 short hole was interpolated", samples.Treatment());
    }

    [Fact]
    public void AnInputThatChangedWhileRowsWereLostIsNotGuessed()
    {
        Random random = new(5);
        (double gain, double pole) = Fit(Sampled, Table(Steps.Where(_ => random.NextDouble() > 0.1)));

        Assert.Equal(2, gain, 0.02);
        Assert.Equal(0.9, pole, 0.002);
    }

    [Theory]
    [InlineData(0, 0.001)]
    [InlineData(0.1, 0.006)]
    public void AFastLogIsAveragedWithoutShowingAnInputEarly(double noise, double tolerance)
    {
        // The plant in continuous time, logged every second from an odd moment on, with hum at the step's own rate.
        Random random = new(6);
        string log = "time,u,y\n" + string.Concat(Enumerable.Range(17, 60 * (Rows - 1) - 17).Select(second =>
        {
            (Step step, Step next) = (Steps[second / 60], Steps[(second / 60) + 1]);
            double y = step.Y + ((next.Y - step.Y) * (1 - Math.Pow(0.9, second % 60 / 60.0)) / 0.1) + (noise * (MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1) + Math.Sin(Math.Tau * second / 20)));
            return FormattableString.Invariant($"{Steps[0].Time.AddSeconds(second):s},{step.U},{y}\n");
        }));

        (double gain, double pole) = Fit(Sampled, log);

        Assert.Equal(2, gain, 10 * tolerance);
        Assert.Equal(0.9, pole, tolerance);
        Assert.Empty(Selection.Warnings(Select(Sampled, log)));
    }

    [Fact]
    public void AnOutputThatIsLoggedOnChangeKeepsItsReading()
    {
        double Reading(Step step) => Math.Round(step.Y * 5) / 5;
        Step[] logged = [.. Steps.Where(step => step.K is 0 || Reading(step) != Reading(Steps[step.K - 1]))];

        Samples samples = Select(Sampled, Inputs, "time,y\n" + Lines(logged, step => $"{step.Time:s},{Reading(step)}"));

        Assert.Equal(Steps[..(logged[^1].K + 1)].Select(step => ((double)step.U, Reading(step))), samples.Pairs());
    }

    [Fact]
    public void AKnownSignalIsInterpolatedAtItsOwnRateAndHasGapsBeyond()
    {
        Samples samples = Select(WithKnown, Inputs, Outputs, "time,d\n" + Lines(Steps.Where(step => step.K % 20 == 0 && step.K is < 200 or > 260), step => $"{step.Time:s},{step.K * step.K}"));

        Assert.Equal((20 * 20) + (0.25 * ((40 * 40) - (20 * 20))), samples.Input(25, 1), 1e-6);
        Assert.Equal(Enumerable.Range(181, 99), Enumerable.Range(0, samples.Rows).Where(row => !samples.IsWhole(row, 1)));
    }

    [Fact]
    public void AKnownSwitchHolds()
    {
        Samples samples = Select(WithKnown, Inputs, Outputs, "time,d\n" + Lines(Changes, step => $"{step.Time:s},{(step.U == 1 ? "open" : "closed")}"));

        Assert.Equal(Steps.Select(step => (double)step.U), samples.Signal(1));
    }

    [Fact]
    public void AnOutageOfYearsCostsNoRows()
    {
        Samples samples = Select(Sampled, Table(Steps.Select(step => step.K < 200 ? step : step with { Time = step.Time.AddYears(30).AddSeconds(17) })));

        Assert.Equal((Rows, Rows - 2), (samples.Rows, samples.TrueWindows()));
    }

    [Fact]
    public void RowsCountsTheGridsRows()
    {
        Samples samples = Select(Sampled with { FirstRow = 101, LastRow = 300 }, Inputs, Outputs);

        Assert.Equal((199, Steps[100].Y), (samples.TrueWindows(), samples.Output(0, 0)));
        Assert.Contains("has 400 rows", Refusal(Sampled with { LastRow = 401 }, Inputs, Outputs).Description);
    }

    [Fact]
    public void ALogWithoutTimesIsTakenAsSteps()
    {
        Assert.Empty(Select(Sampled, "u,y\n" + Lines(Steps, step => $"{step.U},{step.Y}")).AssertWhole());
        Assert.Empty(Select(Sampled, "k,u,y\n" + Lines(Steps, step => $"{step.K},{step.U},{step.Y}")).AssertWhole());
    }
}
