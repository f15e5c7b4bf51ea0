using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Sees whether the plant gets the inputs that the controller gives, or those of another.</summary>
internal sealed class Obedience(Instance instance)
{
    /// <summary>The weight of the newest step.</summary>
    private const double Smoothing = 0.1;

    /// <summary>A slow or coarse actuator leaves less than this share of the moves undone. Another controller leaves them all.</summary>
    private const double Undone = 0.8;

    /// <summary>A smaller move than this share of an input's range is rounding.</summary>
    private const double LeastMove = 1e-6;

    private readonly double[] given = new double[instance.Layout.Actuators], before = new double[instance.Layout.Actuators];

    /// <summary>Running means of the moves that were asked for and of what was left undone, as shares of the ranges.</summary>
    private double asked, undone;

    public bool IsInCharge => undone <= Undone * asked;

    /// <summary>Whether an input changed before the step that has passed.</summary>
    public bool InputsMoved { get; private set; }

    /// <summary>What the newest step gave.</summary>
    public ReadOnlySpan<double> Given => given;

    [MethodImpl(Inline)]
    public void NoteGiven(ReadOnlySpan<double> input) => input.CopyTo(given);

    /// <param name="applied">What the plant got during the step that has passed.</param>
    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> applied)
    {
        asked -= Smoothing * asked;
        undone -= Smoothing * undone;
        InputsMoved = false;
        for (int i = 0; i < given.Length; i++)
        {
            double span = instance.SpanOfInput(i);
            double weight = Smoothing / span;
            asked += weight * Math.Abs(given[i] - before[i]);
            undone += weight * Math.Abs(given[i] - applied[i]);
            InputsMoved |= Math.Abs(applied[i] - before[i]) > LeastMove * span;
            before[i] = applied[i];
        }
    }

    public void Begin(ReadOnlySpan<double> applied)
    {
        applied.CopyTo(before);
        applied.CopyTo(given);
        asked = 0;
        undone = 0;
    }

    public void Save(SavedValues saved) => saved.Add("watch.inputs", (double[])[asked, undone, .. given, .. before]);

    /// <param name="applied">It stands in for what a state of the first format lacks.</param>
    public void Restore(SavedValues saved, ReadOnlySpan<double> applied)
    {
        Begin(applied);
        if (saved.Has("watch.inputs"))
        {
            ReadOnlySpan<double> values = saved["watch.inputs"];
            asked = values[0];
            undone = values[1];
            values.Slice(2, given.Length).CopyTo(given);
            values[^before.Length..].CopyTo(before);
        }
    }
}
