using StochDsl.Hosting.Signals;

namespace StochDsl.Hosting.Tests;

public class BootTimeTests
{
    /// <summary>
    /// Both count from the machine's start. A test cannot suspend it, so this holds the one to the other's unit and origin.
    /// </summary>
    [Fact]
    public void OnLinuxTheServicesClockRunsWithTheFrameworksAndIsNeverBehind()
    {
        TimeProvider system = TimeProvider.System, clock = BootTime.InPlaceOf(system);
        long outerStart = system.GetTimestamp(), start = clock.GetTimestamp(), innerStart = system.GetTimestamp();
        Thread.Sleep(20);
        TimeSpan inner = system.GetElapsedTime(innerStart), own = clock.GetElapsedTime(start), outer = system.GetElapsedTime(outerStart);

        Assert.Equal(OperatingSystem.IsLinux(), clock is BootTime);
        Assert.InRange(own, inner, outer);
        Assert.True(system.GetElapsedTime(0) <= clock.GetElapsedTime(0));
    }
}
