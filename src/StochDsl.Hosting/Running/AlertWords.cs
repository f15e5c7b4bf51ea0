using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Running;

/// <summary>A controller's alerts, for an operator.</summary>
internal static class AlertWords
{
    public static ServiceAlert Describe(Alert alert) => new(alert.Kind.Key(), alert.Signal, alert.Kind switch
    {
        AlertKind.StuckSensor => $"The reading of {alert.Signal} no longer moves, so it is not used. Look at the sensor.",
        AlertKind.ModelMismatch =>
            $"{alert.Signal} does not behave as the model expects. After a jump in load this clears; if it stays, learn the model again.",
        AlertKind.Oscillation =>
            $"{alert.Signal} has swung by itself, so the controller acts more gently than it was tuned to. Learn the model again.",
        AlertKind.OutsideLog => $"{alert.Signal} is far outside the range that the model was learned on. Trust the plan less.",
        AlertKind.DoubtfulModel => "The model did not pass its check. Run `stochdsl check` on its log, and read the warnings.",
        AlertKind.LimitOutOfReach =>
            $"A limit{(alert.Signal is null ? "" : $" on {alert.Signal}")} will be broken whatever the inputs do. Ease it, or the load.",
        _ => alert.Kind.ToString(),
    });
}
