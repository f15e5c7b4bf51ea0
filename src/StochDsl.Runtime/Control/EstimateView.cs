using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>Reads single signals out of the newest estimate.</summary>
internal sealed class EstimateView(Instance instance, IEstimator estimator)
{
    private readonly Layout layout = instance.Layout;
    private readonly string[] names = [.. instance.Layout.Structure.Signals.Take(instance.Layout.Declared).Select(signal => signal.Name)];
    private readonly OpenLoop open = new(instance.Layout, instance.Values);
    private readonly double[] observation = new double[instance.Layout.FirstDefined];

    public SignalEstimate Of(string name)
    {
        int slot = Array.IndexOf(names, name) is >= 0 and int signal ? layout.SignalSlots[signal]
            : throw new ArgumentException($"There is no signal '{name}'. The signals are: {string.Join(", ", names)}.", nameof(name));
        Estimate estimate = estimator.IsRunning ? estimator.Estimate : throw new InvalidOperationException("There has been no measurement yet. Call Step first.");
        open.Load(estimate.Mean, estimator.Applied, instance.Expansion.DisturbanceMeans(0));
        instance.Noise.PullBack(0, [slot], [], observation);
        return new SignalEstimate(open.Stage[slot], Math.Sqrt(estimate.Errors?.Root.VarianceOf(observation) ?? 0));
    }
}
