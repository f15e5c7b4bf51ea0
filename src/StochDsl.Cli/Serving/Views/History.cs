using StochDsl.Hosting;

namespace StochDsl.Cli.Serving.Views;

/// <summary>The newest steps, for the page. The journal has the older ones.</summary>
internal sealed class History
{
    /// <summary>A few horizons show how the plan came about. The bounds keep the past readable, and the plan visible beside it.</summary>
    private const int Horizons = 4, LeastSteps = 60, MostSteps = 600;

    private readonly Queue<PastStep> steps = new();
    private readonly int capacity;
    private PastStep? newest;

    public History(ControllerService service, int horizon)
    {
        capacity = StepsFor(horizon);
        service.StatusChanged += (_, status) => Add(status, service.WithController(controller => Shared(controller.ParamValues)));
    }

    public static int StepsFor(int horizon) => Math.Clamp(Horizons * horizon, LeastSteps, MostSteps);

    /// <summary>Oldest first.</summary>
    public PastStep[] ToArray()
    {
        lock (steps)
        {
            return [.. steps];
        }
    }

    private double[] Shared(ReadOnlySpan<double> values) =>
        newest?.Params is double[] same && values.SequenceEqual(same) ? same : [.. values];

    private void Add(ServiceStatus status, double[] paramValues)
    {
        lock (steps)
        {
            if (status.StepTime is null)
            {
                steps.Clear();
            }
            else if (status.Steps > (newest?.Status.Steps ?? 0))
            {
                newest = new PastStep(status, paramValues);
                steps.Enqueue(newest);
            }

            if (steps.Count > capacity)
            {
                steps.Dequeue();
            }
        }
    }
}

internal sealed record PastStep(ServiceStatus Status, double[] Params);
