namespace StochDsl.Hosting;

/// <summary>
/// How a service reaches its plant. It makes one call at a time. A call that throws, or that takes too long and is cancelled,
/// raises an alert and is made again at the next step, so a link may reconnect within it.
/// </summary>
public interface IPlantLink
{
    /// <summary>Gives what the plant says, at the beginning of every step.</summary>
    /// <param name="readings">Always the same object. A link whose devices speak by themselves may keep it, and write as they do.</param>
    ValueTask ReadAsync(Readings readings, CancellationToken cancellation);

    /// <summary>Sends commands. It must throw if they cannot be sent now, and never keep them for later.</summary>
    ValueTask WriteAsync(IReadOnlyList<Command> commands, CancellationToken cancellation);
}
