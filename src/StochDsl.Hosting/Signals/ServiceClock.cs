namespace StochDsl.Hosting.Signals;

/// <summary>The time since a service was made. It never jumps, as the wall clock does when it is set.</summary>
internal sealed class ServiceClock(TimeProvider provider, TimeSpan sample)
{
    private readonly long origin = provider.GetTimestamp();

    public TimeProvider Provider => provider;

    public TimeSpan Sample => sample;

    public TimeSpan Now => provider.GetElapsedTime(origin);

    public DateTimeOffset ToWallClock(TimeSpan time) => provider.GetUtcNow() - (Now - time);

    public TimeSpan FromWallClock(DateTimeOffset time) => Now - (provider.GetUtcNow() - time);
}
