using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Hosting;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>Alerts, as the broker and the page both get them.</summary>
internal static class AlertJson
{
    public static void WriteAlerts(this Utf8JsonWriter json, IEnumerable<ServiceAlert> alerts) => json.Objects("alerts", alerts, alert =>
    {
        json.WriteString("kind", alert.Kind);
        json.WriteString("signal", alert.Signal);
        json.WriteString("message", alert.Message);
    });
}
