using Microsoft.Extensions.Logging;

namespace StochDsl.Hosting.Running;

/// <summary>Logs an alert when it comes and when it goes, and not at every step.</summary>
internal sealed partial class AlertLog(ILogger logger)
{
    private IReadOnlyList<ServiceAlert> standing = [];

    public void Follow(IReadOnlyList<ServiceAlert> alerts)
    {
        foreach (ServiceAlert alert in Except(standing, alerts))
        {
            LogCleared(logger, alert.Kind, alert.Signal ?? "the loop");
        }

        foreach (ServiceAlert alert in Except(alerts, standing))
        {
            LogRaised(logger, alert.Kind, alert.Message);
        }

        standing = alerts;
    }

    private static IEnumerable<ServiceAlert> Except(IReadOnlyList<ServiceAlert> these, IReadOnlyList<ServiceAlert> others) =>
        these.Where(alert => !others.Any(other => other.Kind == alert.Kind && other.Signal == alert.Signal));

    [LoggerMessage(2, LogLevel.Warning, "{Kind}: {Message}")]
    private static partial void LogRaised(ILogger logger, string kind, string message);

    [LoggerMessage(3, LogLevel.Information, "{Kind} has cleared for {Signal}.")]
    private static partial void LogCleared(ILogger logger, string kind, string signal);
}
