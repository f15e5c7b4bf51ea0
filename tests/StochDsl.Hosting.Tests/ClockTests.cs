using StochDsl.Hosting.Tests.Rigs;

namespace StochDsl.Hosting.Tests;

/// <summary>Late steps, old readings, and links that fail.</summary>
public sealed class ClockTests : ServiceRig
{
    [Fact]
    public void ALateStepIsSkippedAndReportedAndNoneIsQueued()
    {
        StartInAuto();
        Plant.BeforeRead = _ =>
        {
            Plant.BeforeRead = _ => Task.CompletedTask;
            Time.Jump(3.5 * OvenLink.Sample);
            return Task.CompletedTask;
        };
        Steps(6);

        // Step 61 ends too late for its command, 62 and 63 are left out, and 64 is made at once.
        Assert.Equal([64.5, 65, 66], Plant.Received.Skip(60).Select(entry => entry.Time / OvenLink.Sample));
        Assert.Equal((3, "late_steps"), (Service.Status.SkippedSteps, AlertKinds.Single()));
        Steps(20);
        Assert.Empty(AlertKinds);
    }

    [Fact]
    public void SettingTheWallClockMovesNoStep()
    {
        StartInAuto();
        Time.Origin -= TimeSpan.FromHours(1);
        Steps(5);
        Time.Origin += TimeSpan.FromDays(1);
        Steps(5);
        Assert.Equal((70, 0, ServiceMode.Auto), (Plant.Received.Count, Service.Status.SkippedSteps, Service.Status.Mode));
    }

    [Fact]
    public void AMachineThatHasSleptWakesInShadow()
    {
        StartInAuto();
        Time.Jump(TimeSpan.FromHours(2));
        Steps(3);
        Assert.Equal([Fallback], Plant.Values[60..]);
        Assert.Contains("stopped for 2 h", Service.Status.Alerts[0].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ALinkThatHangsIsCancelledAndTriedAgain()
    {
        StartInAuto();
        CancellationToken given = default;
        Plant.BeforeRead = cancellation =>
        {
            given = cancellation;
            return new TaskCompletionSource().Task.WaitAsync(cancellation);
        };
        Steps(2);
        Assert.Contains("link_down", AlertKinds);
        Plant.BeforeRead = _ => Task.CompletedTask;
        Steps(25);
        Assert.True(given.IsCancellationRequested);
        Assert.Equal((ServiceMode.Auto, 0), (Service.Status.Mode, AlertKinds.Length));
    }

    [Fact]
    public void CommandsThatCannotBeSentHandBackAndTheFallbackFollowsWhenItCan()
    {
        StartInAuto();
        Plant.BeforeWrite = () => throw new IOException("The cable is cut.");
        Steps(25);
        Assert.Equal(["handed_back", "link_down"], AlertKinds);
        Assert.Contains("The cable is cut", Service.Status.Alerts[1].Message, StringComparison.Ordinal);
        Plant.BeforeWrite = () => { };
        Steps(5);
        Assert.Equal([Fallback], Plant.Values[60..]);
    }

    [Fact]
    public void AReadingServesOneStepUnlessItIsGivenAnAge()
    {
        Options.Signals["temperature"] = new SignalOptions { MaxAge = 3 * OvenLink.Sample };
        Start();
        double last = Plant.Temperature;
        Plant.Silent.Add("temperature");
        Steps(3);
        Assert.Equal(last, Service.Status.Measured["temperature"]);
        Steps(1);
        Assert.Equal((double.NaN, SolveStatus.BadMeasurement), (Service.Status.Measured["temperature"], Service.Status.Status));
    }

    [Fact]
    public void AReadingWithAnOldStampIsMissing()
    {
        Start();
        Plant.Silent.Add("temperature");
        Service.Readings.Set("temperature", 41, Time.GetUtcNow() - TimeSpan.FromMinutes(5));
        Steps(1);
        Assert.Equal(double.NaN, Service.Status.Measured["temperature"]);
    }

    [Fact]
    public void ReadingsAreAveragedByCountAndInputsByTime()
    {
        Options.Signals["temperature"] = Options.Signals["heat"] = new SignalOptions { Average = true };
        Start();
        Plant.Silent.UnionWith(["temperature", "heat"]);
        Service.Readings.Set("temperature", 40);
        Time.Pass(0.8 * OvenLink.Sample);
        Service.Readings.Set("temperature", 41);
        Service.Readings.Set("heat", 95);
        Time.Pass(0.2 * OvenLink.Sample);
        Assert.Equal(40.5, Service.Status.Measured["temperature"]);
        Assert.Equal((0.8 * 45) + (0.2 * 95), Service.Status.Applied["heat"], 1e-9);
    }

    [Fact]
    public void APreviewMovesOnWithTheClockAndOutlastsARestart()
    {
        Start();
        Plant.Silent.Add("load");
        Service.Readings.SetPreview("load", [6, 7, 8, 9, 10, 11]);
        Steps(2);
        Stop();
        Time.Jump(OvenLink.Sample);
        Start();
        Steps(1);
        Assert.Equal([9, 10, 11, 11], Service.WithController(controller => controller.Plan["load"].Mean[..4].ToArray()));
    }
}
