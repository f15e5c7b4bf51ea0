using System.Collections.Immutable;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>A dwell time, with where the state holds the input's earlier values.</summary>
/// <param name="Input">Its place among the inputs.</param>
/// <param name="History">The newest first.</param>
internal sealed record DwellTime(int Input, int Steps, double At, ImmutableArray<int> History)
{
    public bool AppliesAt(double value) => double.IsNaN(At) || At == value;

    /// <summary>The whole value that the input had at the step before.</summary>
    public double Last(ReadOnlySpan<double> state) => Math.Round(state[History[0]]);

    /// <summary>For how many steps from now on it must keep that value.</summary>
    public int StepsLeft(ReadOnlySpan<double> state)
    {
        double last = Last(state);
        int served = 1;
        while (served < Steps && Math.Round(state[History[served]]) == last)
        {
            served++;
        }

        return AppliesAt(last) ? Steps - served : 0;
    }
}

/// <summary>Which inputs switch, and how. It is empty for most problems.</summary>
internal sealed class Switches
{
    private readonly SwitchKind?[] kinds;
    private readonly bool[] isTied, hasGap;

    public Switches(ProblemStructure structure)
    {
        List<int> inputs = [.. Enumerable.Range(0, structure.Signals.Count).Where(i => structure.Signals[i].Kind == SignalKind.Input)];
        List<Slot> slots = structure.Switches.Count > 0 ? [.. structure.Slots] : [];
        kinds = new SwitchKind?[inputs.Count];
        Ranges = [.. structure.Switches.Select(info => (inputs.IndexOf(info.Signal), info.Range))];
        foreach (SwitchInfo info in structure.Switches)
        {
            kinds[inputs.IndexOf(info.Signal)] = info.Kind;
        }

        Dwells =
        [
            .. from dwell in structure.Dwells
               let history = Enumerable.Range(1, dwell.Steps).Select(back => slots.IndexOf(new Slot(dwell.Signal, -back)))
               select new DwellTime(inputs.IndexOf(dwell.Signal), dwell.Steps, dwell.At, [.. history]),
        ];
        Exist = !Ranges.IsEmpty;
        isTied = new bool[inputs.Count];
        int PresentInputAt(int slot) => slots[slot].Shift == 0 ? inputs.IndexOf(slots[slot].Signal) : -1;
        for (int bound = 0; Exist && bound < structure.Bounds.Count; bound++)
        {
            int[] own = Array.ConvertAll(structure.Cones.Row(bound).ToArray(), PresentInputAt);
            if (!own.Contains(-1) && own.Any(IsWhole))
            {
                Array.ForEach(own, input => isTied[input] = true);
            }
        }

        hasGap = [.. isTied];
        IEnumerable<IEnumerable<int>> eitherOrs =
            from bound in Enumerable.Range(0, Exist ? structure.Bounds.Count : 0)
            where structure.Bounds[bound].Alternative > 0
            from slot in structure.Cones.Row(bound).ToArray()
            group PresentInputAt(slot) by structure.Bounds[bound].Constraint;
        foreach (IEnumerable<int> compared in eitherOrs)
        {
            if (compared.Distinct().ToArray() is [>= 0 and int input])
            {
                hasGap[input] = true;
            }
        }
    }

    public bool Exist { get; }

    /// <summary>Each input that switches, with the bound that a search narrows its range by.</summary>
    public ImmutableArray<(int Input, int Bound)> Ranges { get; }

    public ImmutableArray<DwellTime> Dwells { get; }

    /// <summary>Whether it is whole, or stands in an either-or.</summary>
    public bool Has(int input) => kinds[input] is not null;

    public bool IsWhole(int input) => kinds[input] is SwitchKind.Binary or SwitchKind.Whole;

    /// <summary>Whether a bound on inputs joins it to a whole one, as speed ≤ on does.</summary>
    public bool IsTied(int input) => isTied[input];

    /// <summary>Whether it modulates once it runs, but starts with a jump, as one with a least power does.</summary>
    public bool StartsWithJump(int input) => hasGap[input] && !IsWhole(input);

    public bool IsBinary(int input) => kinds[input] == SwitchKind.Binary;

    /// <summary>For how many steps an input stays at a value that it has changed to.</summary>
    public int StayAt(int input, double value)
    {
        int steps = 1;
        foreach (DwellTime dwell in Dwells)
        {
            if (dwell.Input == input && dwell.AppliesAt(value))
            {
                steps = Math.Max(dwell.Steps, steps);
            }
        }

        return steps;
    }
}
