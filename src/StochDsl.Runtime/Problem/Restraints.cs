using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem;

/// <summary>How much a loop has been calmed, and for what swing.</summary>
/// <param name="Level">0 for the declared tuning.</param>
/// <param name="InputTravel">How far the inputs swung, as a share of their ranges.</param>
internal readonly record struct Calm(int Level, double Period, double InputTravel)
{
    /// <summary>Each level lowers the loop's gain at the swing's period by this factor.</summary>
    private const double PerLevel = 2;

    /// <summary>The share of its declared answer that the controller gives.</summary>
    public double Share => Level == 0 ? 1 : Math.Pow(PerLevel, -Level);
}

/// <summary>
/// What a running loop adds to the declared problem: the inputs that an operator has put in manual, and a weight that calms a swing.
/// That pulls each input towards its recent mean. A weight on moves would add lag, and so only make the swing slower and larger.
/// </summary>
internal sealed class Restraints(Instance instance)
{
    private readonly bool[] manual = new bool[instance.Layout.Inputs];
    private readonly double[] anchors = new double[instance.Layout.Actuators], weights = new double[instance.Layout.Actuators];
    private readonly SwingCost swingCost = new(instance.Layout, instance.Values);
    private bool isWeighed;

    public Calm Calm { get; private set; }

    public bool IsCalmed => Calm.Level > 0;

    public bool HasManual { get; private set; }

    /// <summary>Counts the changes of which inputs are in manual, and of whether the loop is calmed.</summary>
    public int Version { get; private set; }

    /// <summary>For each actuator, where it stays if it is in manual, or else what calm pulls it towards.</summary>
    public ReadOnlySpan<double> Anchors => anchors;

    /// <summary>On the square of each actuator's distance from its anchor.</summary>
    public ReadOnlySpan<double> Weights => weights;

    [MethodImpl(Inline)]
    public bool IsManual(int input) => manual[input];

    public void SetManual(ReadOnlySpan<bool> inputs)
    {
        Array.Clear(manual);
        inputs.CopyTo(manual);
        HasManual = inputs.Contains(true);
    }

    /// <param name="means">The recent mean of each actuator.</param>
    public void SetCalm(Calm calm, ReadOnlySpan<double> means)
    {
        isWeighed &= calm == Calm;
        Calm = calm;
        means.CopyTo(anchors);
    }

    /// <summary>Takes note that the dynamics or the cost have changed.</summary>
    public void Invalidate() => isWeighed = false;

    public void Save(SavedValues saved) => saved.Add("manual", manual.Select(isManual => isManual ? 1.0 : 0));

    public void Restore(SavedValues saved) =>
        SetManual(saved.Has("manual") ? [.. saved["manual"].ToArray().Select(flag => flag != 0)] : []);

    /// <summary>Becomes a copy of other restraints, or of none.</summary>
    /// <param name="applied">The input in force.</param>
    /// <returns>How far that changes a plan.</returns>
    [MethodImpl(Inline)]
    public Change Follow(Restraints? wanted, ReadOnlySpan<double> applied)
    {
        bool isIdle = !IsCalmed && !HasManual && wanted is null or { IsCalmed: false, HasManual: false };
        return isIdle ? Change.None : Copy(wanted, applied);
    }

    private Change Copy(Restraints? wanted, ReadOnlySpan<double> applied)
    {
        wanted?.Weigh();
        bool sameManual = wanted is null ? !HasManual : manual.AsSpan().SequenceEqual(wanted.manual);
        bool sameKind = sameManual && IsCalmed == (wanted?.IsCalmed ?? false);
        bool sameWeights = sameKind;
        bool sameAnchors = true;
        Version += sameKind ? 0 : 1;
        Calm = wanted?.Calm ?? default;
        SetManual(wanted?.manual);
        for (int input = 0; input < anchors.Length; input++)
        {
            double weight = IsCalmed && !manual[input] ? wanted!.weights[input] : 0;
            double anchor = manual[input] ? applied[input] : IsCalmed ? wanted!.anchors[input] : 0;
            sameWeights &= weight == weights[input];
            sameAnchors &= anchor == anchors[input];
            weights[input] = weight;
            anchors[input] = anchor;
        }

        return !sameWeights ? Change.Matrices : !sameAnchors ? Change.Offsets : Change.None;
    }

    private void Weigh()
    {
        for (int input = 0; IsCalmed && !isWeighed && input < weights.Length; input++)
        {
            double amplitude = Calm.InputTravel * instance.SpanOfInput(input) / 2;
            weights[input] = ((1 / Calm.Share) - 1) * swingCost.Of(input, Calm.Period, amplitude);
        }

        isWeighed = true;
    }
}
