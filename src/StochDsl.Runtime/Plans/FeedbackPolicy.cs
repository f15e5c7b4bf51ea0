using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime;

/// <summary>
/// A copy of a plan's inputs as an affine function of what has happened before each step:
/// its mean, plus gains on how far the initial values and the earlier disturbances were from their means.
/// </summary>
public sealed class FeedbackPolicy
{
    private readonly int horizon, inputs, disturbances;
    private readonly double[] inputMeans, means;
    private readonly Table<double> gains;

    internal FeedbackPolicy(PlanData plan, SignalPlan[] signals)
    {
        (Layout layout, Expansion expansion) = (plan.Instance.Layout, plan.Start.Expansion);
        (horizon, inputs, disturbances) = (layout.Horizon, layout.Actuators, layout.Disturbances);
        InitialValues = [.. layout.Structure.InitialSlots.Select(layout.NameOf)];
        means = [.. expansion.Means[..InitialValues.Count].ToArray(), .. from k in Enumerable.Range(0, horizon) from i in Enumerable.Range(0, disturbances) select plan.Start.DisturbanceMean(k, i)];
        SignalPlan[] planned = [.. signals.Where(signal => signal.Kind == SignalKind.Input)];
        inputMeans = [.. from k in Enumerable.Range(0, horizon) from input in planned select input.Mean[k]];
        gains = new Table<double>(inputMeans.Length, means.Length);
        for (int i = 0; i < inputMeans.Length; i++)
        {
            // The terms are the inverse of a triangular factor times the deviations, so the gains follow by back substitution.
            double[] rest = planned[i % inputs].Coefficients(i / inputs).ToArray();
            for (int term = layout.TermsAtStep[i / inputs] - 1; term >= 0; term--)
            {
                if (expansion.Pivots[term] is >= 0 and int row)
                {
                    gains[i, row] = rest[term] / expansion.Factor[row, term];
                    for (int earlier = 0; earlier < term; earlier++)
                    {
                        rest[earlier] -= gains[i, row] * expansion.Factor[row, earlier];
                    }
                }
            }
        }
    }

    /// <summary>What the <c>initial</c> statements set, such as <c>x[1]</c> or <c>prev(u)</c>.</summary>
    public IReadOnlyList<string> InitialValues { get; }

    /// <summary>The gain of an input on a disturbance. It is 0 unless the disturbance's step is the earlier. All indices count from 0.</summary>
    public double Gain(int step, int input, int disturbanceStep, int disturbance) =>
        gains[Row(step, input), InitialValues.Count + (Within(disturbanceStep, horizon, nameof(disturbanceStep)) * disturbances) + Within(disturbance, disturbances, nameof(disturbance))];

    /// <summary>The gain of an input on one of <see cref="InitialValues"/>. It is 0 where that value was not random.</summary>
    public double InitialGain(int step, int input, int initialValue) => gains[Row(step, input), Within(initialValue, InitialValues.Count, nameof(initialValue))];

    /// <summary>Finds the input of a step.</summary>
    /// <param name="step">The step.</param>
    /// <param name="initial">The outcome of each of <see cref="InitialValues"/>, or nothing for their means.</param>
    /// <param name="earlierDisturbances">The disturbances from step 0 on, step by step. Those of this step and later ones are not read.</param>
    /// <param name="input">Receives the inputs.</param>
    public void Evaluate(int step, ReadOnlySpan<double> initial, ReadOnlySpan<double> earlierDisturbances, Span<double> input)
    {
        int first = Row(step, 0), known = step * disturbances;
        ArgumentOutOfRangeException.ThrowIfLessThan(earlierDisturbances.Length, known);
        ArgumentOutOfRangeException.ThrowIfNotEqual(input.Length, inputs);
        ArgumentOutOfRangeException.ThrowIfNotEqual(initial.Length, initial.IsEmpty ? 0 : InitialValues.Count);
        for (int i = 0; i < inputs; i++)
        {
            input[i] = inputMeans[first + i] + Respond(first + i, 0, initial) + Respond(first + i, InitialValues.Count, earlierDisturbances[..known]);
        }
    }

    private static int Within(int index, int count, string name) =>
        index >= 0 && index < count ? index : throw new ArgumentOutOfRangeException(name, index, $"It must be at least 0 and below {count}.");

    private int Row(int step, int input) => (Within(step, horizon, nameof(step)) * inputs) + Within(input, inputs, nameof(input));

    private double Respond(int row, int first, ReadOnlySpan<double> outcomes)
    {
        double sum = 0;
        for (int j = 0; j < outcomes.Length; j++)
        {
            sum += gains[row, first + j] * (outcomes[j] - means[first + j]);
        }

        return sum;
    }
}
