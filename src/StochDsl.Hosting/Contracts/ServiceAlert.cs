namespace StochDsl.Hosting;

/// <summary>Something that an operator should know of, from the controller or from the service around it.</summary>
/// <param name="Kind">Such as <c>stuck_sensor</c> or <c>handed_back</c>.</param>
/// <param name="Signal">The signal that it concerns, if any.</param>
/// <param name="Message">What is wrong, and what to do, in plain words.</param>
public sealed record ServiceAlert(string Kind, string? Signal, string Message)
{
    internal const string HandedBack = "handed_back";
}
