namespace StochDsl.Tests.Upsets;

/// <summary>Steps a controller of <see cref="LagPlant"/> as <c>run</c> does, and keeps what it said.</summary>
internal sealed class WatchedLoop(Controller controller)
{
    private readonly double[] input = new double[1];

    public List<AlertKind[]> Alerts { get; } = [];

    public List<SolveStatus> Statuses { get; } = [];

    public List<double> Inputs { get; } = [];

    /// <summary>By the steps themselves.</summary>
    public long AllocatedBytes { get; private set; }

    public double Control(double reading, double target)
    {
        controller.SetParam("target", [target]);
        controller.Adaptation?.AwaitDueModel();
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveStatus status = controller.Step([reading], input);
        ReadOnlySpan<Alert> alerts = controller.GetAlerts();
        AllocatedBytes += GC.GetAllocatedBytesForCurrentThread() - before;
        Alerts.Add([.. alerts.ToArray().Select(alert => alert.Kind)]);
        Statuses.Add(status);
        Inputs.Add(input[0]);
        return input[0];
    }

    public int StepsWith(AlertKind kind) => Alerts.Count(alerts => alerts.Contains(kind));
}
