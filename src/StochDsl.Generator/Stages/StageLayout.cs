using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Generator.Stages;

/// <summary>
/// The stage vector: the state, the inputs, the disturbances, then what the dynamics define.
/// Every state slot is another slot one step later, so stepping is a shift and only the defined slots cost arithmetic.
/// The preview of a known signal is part of the state, with a last slot that keeps its value. So a new one costs what a measurement does.
/// </summary>
internal sealed class StageLayout
{
    private readonly Problem problem;
    private readonly Dictionary<Atom, int> index = [];

    public StageLayout(Problem problem)
    {
        this.problem = problem;
        Data? data = problem.Data;
        Atom[] defined = [.. problem.Model?.Select(equation => equation.Target) ?? Of(SignalKind.Output, data!.Feedthrough ? 0 : 1)];
        Atom[] stepped = [.. defined.Where(atom => atom.Shift == 1).Select(atom => atom with { Shift = 0 }).OrderBy(atom => atom.Signal)];
        Atom[] measured = [.. data is { Feedthrough: true } ? Of(SignalKind.Output, -1) : problem.Sensors?.Select(sensor => sensor.Atom) ?? stepped.Where(atom => !problem.Signals[atom.Signal].IsHidden), .. data is { Measured: true } ? Of(SignalKind.Disturbance, -1) : [], .. Of(SignalKind.Known, 0)];
        Atom[] regressors = data is null ? [] : [.. Regressors(data)];
        var past =
            from atom in problem.Reads.Concat(problem.Initial.Select(value => value.Target)).Concat(regressors).Concat(measured)
            group -atom.Shift by atom.Signal into depths
            from depth in Enumerable.Range(1, Math.Max(depths.Max(), 0))
            orderby depth, depths.Key
            select new Atom(depths.Key, -depth);
        Slots = [.. stepped, .. past, .. Enumerable.Range(0, problem.Horizon + 1).SelectMany(ahead => Of(SignalKind.Known, ahead)), .. Of(SignalKind.Input, 0), .. Of(SignalKind.Disturbance, 0), .. defined];
        foreach (Atom atom in Slots)
        {
            index.Add(atom, index.Count);
        }

        FirstDefined = Slots.Length - defined.Length;
        States = FirstDefined - Of(SignalKind.Input, 0).Count() - problem.Disturbances.Count;
        Measured = [.. measured.OrderBy(atom => atom.Signal).Select(SlotOf)];
        Atom[] estimated = data is { Measured: false } ? [.. Of(SignalKind.Disturbance, 0)] : [];
        Equalities = problem.Model?.Select(equation => equation.Value.Terms.Select(term => SlotOf(term.Atom)).ToArray()).ToArray()
            ?? [.. defined.Select((_, row) => regressors.Concat(estimated.Skip(row).Take(1)).Select(SlotOf).ToArray())];
        RegressorCount = regressors.Length;
    }

    public Atom[] Slots { get; }

    public int States { get; }

    public int FirstDefined { get; }

    public int[] Measured { get; }

    /// <summary>For each defined slot, the slots that define it: a model's terms, or the regressors and then an estimated disturbance.</summary>
    public int[][] Equalities { get; }

    public int RegressorCount { get; }

    public int SlotOf(Atom atom) => index[atom];

    public Signal SignalOf(int slot) => problem.Signals[Slots[slot].Signal];

    public string NameOf(int slot) => SlotName.Of(SignalOf(slot).Name, Slots[slot].Shift);

    /// <summary>For each slot, the first step at which an input can reach it, or N + 1.</summary>
    public int[] InfluencedFrom()
    {
        int never = problem.Horizon + 1;
        int[] first = [.. Slots.Select((atom, slot) => atom.Shift == 0 && SignalOf(slot).Kind == SignalKind.Input ? 0 : never)];
        for (bool changed = true; changed;)
        {
            changed = false;
            foreach (int slot in Enumerable.Range(FirstDefined, Equalities.Length).Concat(Enumerable.Range(0, States).Where(slot => SignalOf(slot).Kind != SignalKind.Known)))
            {
                int step = slot < States ? first[SlotOf(Slots[slot] with { Shift = Slots[slot].Shift + 1 })] + 1
                    : Equalities[slot - FirstDefined].Aggregate(never, (least, other) => Math.Min(least, first[other]));
                changed |= step < first[slot];
                first[slot] = Math.Min(first[slot], step);
            }
        }

        return first;
    }

    private IEnumerable<Atom> Of(SignalKind kind, int shift) =>
        Enumerable.Range(0, problem.Signals.Count).Where(signal => problem.Signals[signal].Kind == kind).Select(signal => new Atom(signal, shift));

    /// <summary>Outputs, inputs, known signals, measured disturbances, each newest first. The runtime reads this order from the pattern, and hands over its coefficients in it.</summary>
    private IEnumerable<Atom> Regressors(Data data)
    {
        int target = data.Feedthrough ? 0 : 1;
        IEnumerable<Atom> Block(SignalKind kind, int delay) =>
            Enumerable.Range(delay, data.Lag + 1 - delay).SelectMany(back => Of(kind, target - back)).Where(atom => !problem.Signals[atom.Signal].IsHidden);
        return Block(SignalKind.Output, 1).Concat(Block(SignalKind.Input, target)).Concat(Block(SignalKind.Known, target)).Concat(data.Measured ? Block(SignalKind.Disturbance, 1) : []);
    }
}
