using StochDsl.Hosting.Tests.Rigs;

namespace StochDsl.Hosting.Tests;

public sealed class ModeTests : ServiceRig
{
    [Fact]
    public void AFirstStartFollowsThePlantAndSendsNothing()
    {
        Start();
        Steps(30);
        Assert.Equal((ServiceMode.Shadow, 31, SolveStatus.Optimal), (Service.Status.Mode, Service.Status.Steps, Service.Status.Status));
        Assert.Equal(45, Service.Status.Applied["heat"]);
        Assert.True(Service.Status.Input["heat"] > 45);
        Stop();
        Assert.Empty(Plant.Received);
    }

    [Fact]
    public void AutoSendsOneCommandAtEachSampleTimeAndReachesTheTarget()
    {
        StartInAuto();
        Assert.Equal(Enumerable.Range(1, 60).Select(step => step * OvenLink.Sample), Plant.Received.Select(entry => entry.Time));
        Assert.Equal(50, Plant.Temperature, 0.3);
        Assert.Empty(AlertKinds);
    }

    /// <summary>In shadow it has asked for more at every step, and none of that was applied.</summary>
    [Fact]
    public void EnteringAutoMovesFromTheInputThatIsReallyApplied()
    {
        Oven fresh = new();
        fresh.SetAppliedInput([45]);
        Start();
        Steps(50);
        SetMode(ServiceMode.Auto);
        Steps(1);
        Assert.Equal(fresh.Step(new Oven.Measurement(Plant.Temperature, 5)).Input.Heat, Plant.Values.Single(), 1e-6);
    }

    [Theory]
    [InlineData("temperature")]
    [InlineData("heat")]
    [InlineData("load")]
    public void ItNeitherStepsNorEntersAutoBeforeItHasHeardOfEverySignal(string silent)
    {
        Plant.Silent.Add(silent);
        Start();
        Steps(5);
        Assert.Equal(0, Service.Status.Steps);
        Assert.Contains(silent, Assert.Throws<ServiceException>(() => SetMode(ServiceMode.Auto)).Message, StringComparison.Ordinal);
        Plant.Silent.Clear();
        Steps(1);
        Assert.Equal(1, Service.Status.Steps);
    }

    [Theory]
    [InlineData(20)]
    [InlineData(3)]
    public void ALostSensorHandsBackWithTheFallbackAndStaysOutWhenItReturns(int patience)
    {
        Options = Options with { HandBackSteps = patience };
        StartInAuto();
        Plant.Silent.Add("temperature");
        Steps(patience - 1);
        Assert.Equal(ServiceMode.Auto, Service.Status.Mode);
        Steps(1);
        Assert.Equal(["handed_back", "lost_signal"], AlertKinds);
        Assert.Throws<ServiceException>(() => SetMode(ServiceMode.Auto));
        Plant.Silent.Clear();
        Steps(10);
        Assert.Equal(ServiceMode.Shadow, Service.Status.Mode);
        Assert.Equal(new Command("heat", Fallback, IsFallback: true), Plant.Received[^1].Command);
        Assert.Equal(60 + patience, Plant.Received.Count);
        Assert.Equal(["test: mode shadow → auto", "service: mode auto → shadow"], Changes());
    }

    [Fact]
    public void ALostKnownSignalIsAnAlertAndHandsBackOnlyIfItIsNeeded()
    {
        StartInAuto();
        Plant.Silent.Add("load");
        Steps(100);
        Assert.Equal((ServiceMode.Auto, "lost_signal"), (Service.Status.Mode, AlertKinds.Single()));
        Kill();

        Options.Signals["load"] = new SignalOptions { IsNeeded = true };
        Start();
        Steps(21);
        Assert.Equal(ServiceMode.Shadow, Service.Status.Mode);
    }

    [Fact]
    public void ShadowSendsTheFallbackWithoutWaitingForAStep()
    {
        StartInAuto();
        SetMode(ServiceMode.Shadow);
        Steps(3);
        Assert.Equal([(60 * OvenLink.Sample, Fallback)], Plant.Received.Skip(60).Select(entry => (entry.Time, entry.Command.Value)));
    }

    [Fact]
    public void AnInputInManualGetsNeitherCommandsNorItsFallback()
    {
        StartInAuto();
        Service.SetManual(["heat"], "test");
        Plant.Heat = 30;
        Steps(5);
        Assert.Equal(30, Service.Status.Input["heat"]);
        Assert.Throws<ArgumentException>(() => Service.SetManual(["valve"], "test"));
        Stop();
        Assert.Equal(60, Plant.Received.Count);
        Assert.Contains("test: manual none → heat", Changes());
    }

    [Fact]
    public void AnActuatorThatIgnoresItsCommandsIsNamed()
    {
        StartInAuto();
        Plant.Obeys = false;
        Service.SetParams(new Dictionary<string, double[]> { ["target"] = [80] }, "test");
        Steps(25);
        Assert.Equal("heat", Service.Status.Alerts.Single(alert => alert.Kind == "not_obeyed").Signal);
    }

    [Fact]
    public void ParamsChangeTogetherOrNotAtAll()
    {
        Start();
        Assert.Throws<ArgumentException>(() =>
            Service.SetParams(new Dictionary<string, double[]> { ["target"] = [60], ["most"] = [-1] }, "test"));
        Assert.Equal(50, Service.WithController(controller => controller.GetParam("target")[0]));

        Service.Readings.SetParam("target", [61], "dial");
        Service.Readings.SetParam("most", [-1], "dial");
        Steps(1);
        Assert.Equal(["dial: param target 50 → 61"], Changes());
        Assert.Equal(["refused_param"], AlertKinds);
    }
}
