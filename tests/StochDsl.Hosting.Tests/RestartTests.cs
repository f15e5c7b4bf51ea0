using StochDsl.Hosting.Tests.Rigs;

namespace StochDsl.Hosting.Tests;

public sealed class RestartTests : ServiceRig
{
    /// <summary>The oven is on its way to a new target, so a start from rest would show.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void AfterAKillItGoesOnInAutoWithItsParams(int missed)
    {
        StartInAuto();
        Service.SetParams(new Dictionary<string, double[]> { ["target"] = [55] }, "test");
        Steps(8);
        Kill();
        double before = Plant.Heat;
        Time.Jump(missed * OvenLink.Sample);
        Start();
        Steps(40);
        Assert.Equal(before, Plant.Values[68], 1.5);
        Assert.Equal(55, Plant.Temperature, 0.3);
        Assert.Equal((ServiceMode.Auto, 0), (Service.Status.Mode, AlertKinds.Length));
    }

    [Fact]
    public void AnOrderlyStopSendsTheFallbackAndARestartGoesOn()
    {
        StartInAuto();
        Stop();
        Assert.Equal([Fallback], Plant.Values[60..]);
        Start();
        Steps(60);
        Assert.Equal(50, Plant.Temperature, 0.3);
    }

    [Theory]
    [InlineData(3, 0, "stopped for 3 h")]
    [InlineData(0, -24, "stopped for an unknown time")]
    public void AfterALongOrUnknownStopItWaitsInShadow(int hours, int clockSetBy, string cause)
    {
        StartInAuto();
        Kill();
        Time.Jump(TimeSpan.FromHours(hours));
        Time.Origin += TimeSpan.FromHours(clockSetBy);
        Start();
        Steps(5);
        Assert.Equal([Fallback], Plant.Values[60..]);
        Assert.Contains(cause, Service.Status.Alerts[0].Message, StringComparison.Ordinal);

        Kill();
        Start();
        Assert.Equal((ServiceMode.Shadow, "handed_back"), (Service.Status.Mode, AlertKinds[0]));
    }

    [Fact]
    public void NoCommandRestsOnTheSavedStateAlone()
    {
        StartInAuto();
        Kill();
        Plant.Silent.Add("temperature");
        Start();
        Steps(5);
        Assert.Equal(60, Plant.Received.Count);
        Plant.Silent.Clear();
        Steps(1);
        Assert.Equal(61, Plant.Received.Count);
    }

    [Theory]
    [InlineData("state.json")]
    [InlineData("mode")]
    public void WithoutItsStateOrItsModeItIsInShadow(string file)
    {
        StartInAuto();
        Kill();
        File.Delete(Path.Combine(Folder, file));
        Start();
        Assert.Equal(ServiceMode.Shadow, Service.Status.Mode);
    }

    [Fact]
    public void ADamagedStateIsRefusedAndKeptAndTheFolderIsFreeAgain()
    {
        string state = Path.Combine(Folder, "state.json");
        File.WriteAllText(state, "{");
        Assert.Throws<RecordingException>(() => Start());
        Assert.Equal("{", File.ReadAllText(state));
        File.Delete(state);
        Start();
    }

    [Fact]
    public void AFolderServesOneService()
    {
        Start();
        ServiceException refusal = Assert.Throws<ServiceException>(() => new ControllerService(new Oven(), Plant, Options));
        Assert.Contains("Another service", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ADiskThatFailsIsAnAlertAndControlGoesOn()
    {
        StartInAuto();
        string journal = Path.Combine(Folder, "journal");
        Directory.Delete(journal, recursive: true);
        File.WriteAllText(journal, "");
        Steps(5);
        Assert.Equal((65, "disk"), (Plant.Received.Count, AlertKinds.Single()));
        File.Delete(journal);
        Steps(2);
        Assert.Empty(AlertKinds);
    }
}
