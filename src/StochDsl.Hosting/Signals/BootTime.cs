using System.Runtime.InteropServices;

namespace StochDsl.Hosting.Signals;

/// <summary>
/// The system's time, with timestamps that go on while Linux is suspended. The framework's stand still then, so a service would wake
/// in auto with readings that seem fresh.
/// </summary>
internal sealed class BootTime : TimeProvider
{
    private const int ClockBootTime = 7;
    private const long Nanoseconds = 1_000_000_000;

    private BootTime()
    {
    }

    public override long TimestampFrequency => Nanoseconds;

    /// <summary>This in place of the system's provider, where the system has such a clock. A test's own provider stays.</summary>
    public static TimeProvider InPlaceOf(TimeProvider provider) =>
        provider == System && OperatingSystem.IsLinux() && GetTime(ClockBootTime, out _) == 0 ? new BootTime() : provider;

    public override long GetTimestamp()
    {
        _ = GetTime(ClockBootTime, out TimeSpec time);
        return (time.Seconds * Nanoseconds) + time.Nanoseconds;
    }

    [DllImport("libc", EntryPoint = "clock_gettime")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int GetTime(int clock, out TimeSpec time);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
