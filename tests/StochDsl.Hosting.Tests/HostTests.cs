using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using StochDsl.Hosting.Tests.Rigs;

namespace StochDsl.Hosting.Tests;

public sealed class HostTests : ServiceRig
{
    [Fact]
    public async Task AHostRunsItAndItsHealthFollowsTheAlerts()
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(settings: null);
        builder.Services.AddSingleton<TimeProvider>(Time).AddControllerService("oven", _ => new Oven(), _ => Plant, Options);
        using IHost host = builder.Build();
        async Task<HealthStatus> HealthAfter(int steps)
        {
            Steps(steps);
            return (await host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries["oven"].Status;
        }

        await host.StartAsync();
        Assert.Equal(HealthStatus.Healthy, await HealthAfter(1));
        Time.Wake(() => host.Services.GetRequiredKeyedService<ControllerService>("oven").SetMode(ServiceMode.Auto, "test"));
        Plant.Silent.Add("temperature");
        Assert.Equal(HealthStatus.Degraded, await HealthAfter(5));
        Assert.Equal(HealthStatus.Unhealthy, await HealthAfter(20));
        await host.StopAsync();
        Assert.Equal(Fallback, Plant.Values[^1]);
    }

    [Fact]
    public void OptionsThatDoNotSuitTheControllerAreRefused()
    {
        string Refusal(ServiceOptions options) =>
            Assert.ThrowsAny<ArgumentException>(() => new ControllerService(new Oven(), Plant, options)).Message;
        ServiceOptions With(string name, SignalOptions signal) => new() { Folder = Folder, Signals = { [name] = signal } };
        Assert.Contains("sample time of 10 s", Refusal(Options with { SampleTime = TimeSpan.FromSeconds(1) }), StringComparison.Ordinal);
        Assert.Contains("temperature, load, heat", Refusal(With("valve", new())), StringComparison.Ordinal);
        Assert.Contains("no input", Refusal(With("load", new() { Fallback = 0 })), StringComparison.Ordinal);
    }
}
