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

    /// <summary>The actuators, then the measured signals. None in a model problem.</summary>
    public ImmutableArray<int> Slots { get; } = SlotsOf(instance.Layout);

    public bool HoldsFor(int index) => steps[index] >= FewestSteps;

    public void ModelChanged()
    {
        Array.Fill(allowed, new SignalRange(double.NegativeInfinity, double.PositiveInfinity));
        for (int i = 0; instance.Model is { Ranges.IsEmpty: false } model && i < allowed.Length; i++)
        {
            SignalRange logged = model.Ranges[instance.Layout.RecordedSignal(model.Shape, Slots[i])];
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
        layout.Structure.Data is null ? [] : [.. Enumerable.Range(layout.States, layout.Actuators), .. layout.Measured];
}
