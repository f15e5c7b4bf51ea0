using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem;

/// <summary>
/// What a running loop adds to the declared problem: the inputs that an operator has put in manual, and a weight on moves that calms a swing.
/// </summary>
internal sealed class Restraints(Instance instance)
{
    /// <summary>Each level of calm makes moves this much dearer, which about halves the loop's gain.</summary>
    private const double WeightPerLevel = 4;

    private readonly Layout layout = instance.Layout;
    private readonly bool[] manual = new bool[instance.Layout.Inputs];
    private readonly double[] applied = new double[instance.Layout.Inputs];

    /// <summary>0 for the declared tuning.</summary>
    public int Calm { get; set; }

    public bool HasManual { get; private set; }

    /// <summary>Counts the changes of which inputs are in manual, and of whether moves have a weight.</summary>
    public int Version { get; private set; }

    /// <summary>The input in force, as far as anything here refers to it.</summary>
    public ReadOnlySpan<double> Applied => applied;

    [MethodImpl(Inline)]
    public bool IsManual(int input) => manual[input];

    public void SetManual(ReadOnlySpan<bool> inputs)
    {
        Array.Clear(manual);
        inputs.CopyTo(manual);
        HasManual = inputs.Contains(true);
    }

    public void Save(SavedValues saved) => saved.Add("manual", manual.Select(isManual => isManual ? 1.0 : 0));

    public void Restore(SavedValues saved) => SetManual(saved.Has("manual") ? [.. saved["manual"].ToArray().Select(flag => flag != 0)] : []);

    /// <summary>
    /// On the square of an actuator's move. An impulse is two moves, so where the declared cost is one of moves, each level multiplies it.
    /// </summary>
    public double MoveWeight(int input) => (Math.Pow(WeightPerLevel, Calm) - 1) * instance.Scales.ImpulseCost(input) / 2;

    /// <summary>The slot that a move is measured from, or -1 where the state has no earlier input. It is then measured from the applied one.</summary>
    public int MovedFrom(int input) => layout.PreviousInputs[input];

    /// <summary>Becomes a copy of other restraints, or of none.</summary>
    /// <returns>How far that changes a plan.</returns>
    [MethodImpl(Inline)]
    public Change Follow(Restraints? wanted, ReadOnlySpan<double> inForce)
    {
        bool isIdle = Calm == 0 && !HasManual && wanted is null or { Calm: 0, HasManual: false };
        return isIdle ? Change.None : Copy(wanted, inForce);
    }

    private Change Copy(Restraints? wanted, ReadOnlySpan<double> inForce)
    {
        int calm = wanted?.Calm ?? 0;
        bool sameManual = wanted is null ? !HasManual : manual.AsSpan().SequenceEqual(wanted.manual);
        Change change = calm == Calm && sameManual ? Change.None : Change.Matrices;
        Version += sameManual && calm > 0 == Calm > 0 ? 0 : 1;
        Calm = calm;
        SetManual(wanted?.manual);
        for (int input = 0; input < inForce.Length; input++)
        {
            bool matters = manual[input] || (calm > 0 && MovedFrom(input) < 0);
            if (matters && applied[input] != inForce[input] && change == Change.None)
            {
                change = Change.Offsets;
            }

            applied[input] = inForce[input];
        }

        return change;
    }
}
