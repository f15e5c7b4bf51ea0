using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>How a signal answers when an input is raised by 1 at step 0 and held.</summary>
/// <param name="Values">By step, from 0.</param>
internal sealed record InputResponse(string Input, string Output, double[] Values)
{
    /// <summary>Less than this share of the largest response within the horizon is rounding.</summary>
    private const double Negligible = 1e-9;

    /// <summary>The first step at which the answer can be told from zero, or null if there is none.</summary>
    public int? Delay { get; private init; }

    /// <summary>Of each output and state to each input, over three horizons.</summary>
    public static InputResponse[] Of(Instance instance)
    {
        Layout layout = instance.Layout;
        int[] shown = [.. layout.SignalSlots.Take(layout.Declared).Where(slot => layout.KindOf(slot) is SignalKind.Output or SignalKind.State)];
        return [.. Enumerable.Range(0, layout.Actuators).SelectMany(input => Run(instance, input, shown))];
    }

    private static IEnumerable<InputResponse> Run(Instance instance, int input, int[] slots)
    {
        Layout layout = instance.Layout;
        OpenLoop open = new(layout, instance.Values);
        int count = Math.Min(StepResponses.RowsFor(layout.Horizon), Math.Max(StepResponses.MostRows, layout.Horizon + 1));
        List<double[]> steps = [];
        foreach (int _ in open.StepResponse(input, count))
        {
            steps.Add([.. slots.Select(slot => Magnitude.Clamp(open.Stage[slot]))]);
        }

        return slots.Select((slot, i) =>
        {
            double[] values = [.. steps.Select(step => step[i])];
            double[] errors = [.. steps.Select((_, k) => Magnitude.Clamp(instance.StepError(k, slot, input)))];
            double least = Negligible * values.Take(layout.Horizon + 1).Max(Math.Abs);
            int delay = Enumerable.Range(0, values.Length).FirstOrDefault(k => Math.Abs(values[k]) > Math.Max(least, StepResponses.Significance * errors[k]), -1);
            DeclaredEffect? declared = layout.Structure.Data?.EffectOf(layout.PlaceInKind[layout.Slots[slot].Signal], input);
            return new InputResponse(layout.NameOf(layout.States + input), layout.NameOf(slot), values)
            {
                // A declared delay holds even where the response's start is too small to be seen.
                Delay = declared?.MostDelay is int most and < int.MaxValue && (delay < 0 || delay > most) ? most : delay < 0 ? null : delay,
            };
        });
    }
}
