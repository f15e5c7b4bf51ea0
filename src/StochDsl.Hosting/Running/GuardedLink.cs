using System.Diagnostics.CodeAnalysis;

namespace StochDsl.Hosting.Running;

/// <summary>An app's link, whose faults and delays cannot end or stall the service.</summary>
internal sealed class GuardedLink(IPlantLink link, TimeProvider time, TimeSpan sample)
{
    /// <summary>A call may take a sample time, within these seconds: enough to reconnect, and little enough to be noticed.</summary>
    private const double LeastPatience = 1, MostPatience = 10;

    private readonly TimeSpan patience = TimeSpan.FromSeconds(Math.Clamp(sample.TotalSeconds, LeastPatience, MostPatience));
    private Task pending = Task.CompletedTask;

    /// <returns>Why it failed, or null.</returns>
    public Task<string?> ReadAsync(Readings readings) => CallAsync(cancellation => link.ReadAsync(readings, cancellation));

    /// <inheritdoc cref="ReadAsync"/>
    public Task<string?> WriteAsync(IReadOnlyList<Command> commands) => CallAsync(cancellation => link.WriteAsync(commands, cancellation));

    [SuppressMessage("Design", "CA1031", Justification = "Whatever a link throws, the service must go on watching the plant.")]
    private async Task<string?> CallAsync(Func<CancellationToken, ValueTask> call)
    {
        if (!pending.IsCompleted)
        {
            return "an earlier call of the link has not returned";
        }

        using CancellationTokenSource cancellation = new();
        try
        {
            pending = call(cancellation.Token).AsTask();
            await pending.WaitAsync(patience, time).ConfigureAwait(false);
            return null;
        }
        catch (TimeoutException) when (!pending.IsCompleted)
        {
            await cancellation.CancelAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return $"the link gave no answer within {patience.TotalSeconds} s";
        }
        catch (Exception failure)
        {
            return failure.Message.TrimEnd('.');
        }
    }
}
