using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;

namespace StochDsl.Runtime;

/// <summary>A view of a controller's newest plan. Reading it allocates nothing, but for samples and the policy.</summary>
public abstract class Plan
{
    private readonly PlanData data;
    private readonly SignalPlan[] signals;

    /// <summary>For generated code, which adds a property for each signal.</summary>
    protected Plan(Controller controller)
    {
        ArgumentNullException.ThrowIfNull(controller);
        data = controller.Loop.Plan;
        signals = [.. Enumerable.Range(0, data.Instance.Layout.Declared).Select(index => new SignalPlan(data, index))];
    }

    /// <summary>How good the plan is.</summary>
    public SolveStatus Status => data.Status;

    /// <summary>The expected cost, with the price of broken soft bounds and the Hankel form's penalties. NaN before the first plan.</summary>
    public double Cost => data.Trace().Cost;

    /// <summary>
    /// The share of <see cref="Cost"/> by which another switching could be better. It is at most 1e-4 for an optimal plan, 0 where no input
    /// switches, and NaN for a plan that is neither optimal nor feasible.
    /// </summary>
    public double Gap => data.Trace().Gap;

    /// <summary>N.</summary>
    public int Horizon => data.Instance.Layout.Horizon;

    /// <summary>The inputs, outputs, states and disturbances, by component and in declaration order.</summary>
    public IReadOnlyList<SignalPlan> Signals => signals;

    /// <summary>Every bound at every step, by step.</summary>
    public ReadOnlySpan<BoundResult> Bounds => data.Trace().Bounds;

    /// <summary>The signal of a name as the problem file has it, such as <c>pitch</c> or <c>x[2]</c>.</summary>
    /// <exception cref="KeyNotFoundException">There is none.</exception>
    public SignalPlan this[string name]
    {
        get
        {
            foreach (SignalPlan signal in signals)
            {
                if (signal.Name == name)
                {
                    return signal;
                }
            }

            throw NoSuchSignal(name);
        }
    }

    /// <summary>The planned inputs as a causal, affine function of the initial values and the disturbances.</summary>
    /// <exception cref="InvalidOperationException">The problem has a filter, so its inputs answer to readings and not to disturbances.</exception>
    public FeedbackPolicy GetPolicy() => !data.Instance.Layout.IsFiltered ? new(data.Trace(), signals)
        : throw new InvalidOperationException("With a filter the inputs answer to the readings, so they are no function of the disturbances alone. Call Step at each step.");

    /// <summary>Draws the initial values and disturbances from their true distributions, and gives each signal's course under the plan.</summary>
    /// <remarks>With a filter only their covariances are known, and they are drawn as normal ones.</remarks>
    public IReadOnlyDictionary<string, double[]> Sample(Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        double[] terms = data.Trace().Instance.Layout.IsFiltered
            ? Sampler.DrawNormal(data.CoefficientsOf(0, 0).Length, random)
            : Sampler.DrawTerms(data.Instance, data.Start.Expansion, random);
        return signals.ToDictionary(
            signal => signal.Name,
            signal => Enumerable.Range(0, signal.Steps).Select(k => signal.Mean[k] + Simd.Dot(signal.Coefficients(k), terms)).ToArray());
    }

    /// <summary>The least distance between the limits of one of <see cref="Bounds"/> that the fresh disturbance alone allows.</summary>
    internal double NarrowestBand(int bound) => data.NarrowestBand(bound);

    private KeyNotFoundException NoSuchSignal(string name) =>
        new($"There is no signal '{name}'. The signals are: {string.Join(", ", signals.Select(signal => signal.Name))}.");
}
