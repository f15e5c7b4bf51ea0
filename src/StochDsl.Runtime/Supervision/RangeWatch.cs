using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Sees when a signal stays well outside the range that a model was learned on.</summary>
internal sealed class RangeWatch(Instance instance)
{
    /// <summary>As a share of the range's width. A linear model is seldom far off within this.</summary>
    private const double Beyond = 0.5;

    /// <summary>Fewer steps in a row are a spike.</summary>
    private const double FewestSteps = 3;

    /// <summary>For each of <see cref="Slots"/>, the steps that it has been outside.</summary>
    private readonly double[] steps = new double[SlotsOf(instance.Layout).Length];
    private readonly SignalRange[] allowed = new SignalRange[SlotsOf(instance.Layout).Length];

    /// <summary>Marks the signals that act on no output, whose range therefore does not matter.</summary>
    private readonly bool[] isIdle =
        [.. SlotsOf(instance.Layout).Select(slot => instance.Layout.Structure.Recorded!.IsIdle(instance.Layout.RecordedSignal(slot)))];

    /// <summary>The actuators, then the measured signals. None in a problem without a recording.</summary>
    public ImmutableArray<int> Slots { get; } = SlotsOf(instance.Layout);

    public bool HoldsFor(int index) => steps[index] >= FewestSteps;

    public void ModelChanged()
    {
        Array.Fill(allowed, new SignalRange(double.NegativeInfinity, double.PositiveInfinity));
        for (int i = 0; instance.Recorded is { Ranges.IsEmpty: false } model && i < allowed.Length; i++)
        {
            SignalRange logged = isIdle[i] ? allowed[i] : model.Ranges[instance.Layout.RecordedSignal(Slots[i])];
            allowed[i] = new SignalRange(logged.Low - (Beyond * logged.Width), logged.High + (Beyond * logged.Width));
        }
    }

    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> applied, ReadOnlySpan<double> readings)
    {
        for (int i = 0; i < steps.Length; i++)
        {
            double value = i < applied.Length ? applied[i] : readings[i - applied.Length];
            if (!double.IsNaN(value))
            {
                steps[i] = value < allowed[i].Low || value > allowed[i].High ? steps[i] + 1 : 0;
            }
        }
    }

    public void Reset() => Array.Clear(steps);

    public void Save(SavedValues saved) => saved.Add("watch.stepsOutside", steps);

    public void Restore(SavedValues saved) => saved.CopyIfPresent("watch.stepsOutside", steps.AsSpan());

    private static ImmutableArray<int> SlotsOf(Layout layout) =>
        layout.Structure.Recorded is null ? [] : [.. Enumerable.Range(layout.States, layout.Actuators), .. layout.Measured];
}
