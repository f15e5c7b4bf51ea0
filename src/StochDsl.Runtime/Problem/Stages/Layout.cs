using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>The tables that follow from a <see cref="ProblemStructure"/>: where things stand in a stage vector and along the horizon.</summary>
internal sealed class Layout
{
    private readonly Dictionary<Slot, int> slotIndex;
    private readonly int[] firstVariables, variableAt, recordedSignals;
    private readonly (int Step, int Input)[] choices;

    public Layout(Formulation formulation)
    {
        Formulation = formulation;
        Structure = formulation.Structure;
        Horizon = Structure.Horizon;
        Slots = [.. Structure.Slots];
        Inputs = Structure.Signals.Count(signal => signal.Kind == SignalKind.Input);
        Disturbances = Structure.Signals.Count(signal => signal.Kind == SignalKind.Disturbance);
        Declared = Structure.Signals.Count - Structure.HiddenSignals;
        Actuators = Structure.Signals.Take(Declared).Count(signal => signal.Kind == SignalKind.Input);
        DeclaredDisturbances = Structure.Signals.Take(Declared).Count(signal => signal.Kind == SignalKind.Disturbance);
        Sensors = [.. Structure.Sensors];
        Defined = Structure.Equalities.Rows;
        States = Slots.Length - Inputs - Disturbances - Defined;
        Measured = [.. Structure.Measured];
        ShortPlaces = [.. Enumerable.Range(0, Measured.Length).Where(place => KindOf(Measured[place]) != SignalKind.Disturbance)];
        PredictedPlaces = [.. ShortPlaces.Where(place => KindOf(Measured[place]) != SignalKind.Known)];
        TermsAtStep = [.. Structure.TermsAtStep];
        Extras = Structure.Hankel is { HasL1Penalty: false } hankel && Terms == 0 ? hankel.MostFreedom(Horizon, Defined, Structure.Data!.Lag) : 0;
        LastingBiases = [.. Enumerable.Range(0, Disturbances).Where(HasLastingPart).Select(disturbance => States + disturbance)];
        Conventions = Conventions.Of(Structure);
        bool integrates = Conventions.ReservesBiases;
        OutputBiases = integrates && (Disturbances == 0 || Structure.Data!.Disturbances.Count > 0) ? Defined : 0;
        DisturbanceBiases = HasOnceSource || (integrates && OutputBiases == 0) ? Disturbances : 0;
        Biases = DisturbanceBiases + OutputBiases + (IsFiltered ? Disturbances : 0);
        slotIndex = Enumerable.Range(0, Slots.Length).ToDictionary(i => Slots[i]);
        NextState = [.. Slots.Take(States).Select(slot => slotIndex[slot with { Shift = Math.Min(slot.Shift + 1, Horizon) }])];
        SignalSlots = [.. Enumerable.Range(0, Structure.Signals.Count).Select(signal => slotIndex[new Slot(signal, 0)])];
        PlaceInKind = [.. Structure.Signals.Select((signal, i) => Structure.Signals.Take(i).Count(other => other.Kind == signal.Kind))];
        List<string> recorded = [.. Structure.Recorded?.Signals.Select(choice => choice.Signal) ?? []];
        recordedSignals = [.. Structure.Signals.Select(signal => recorded.IndexOf(signal.Name))];
        PreviousInputs = [.. Enumerable.Range(States, Inputs).Select(slot => slotIndex.GetValueOrDefault(Slots[slot] with { Shift = -1 }, -1))];
        Switches = new Switches(Structure);
        choices =
        [
            .. from step in Enumerable.Range(0, Horizon).Reverse()
               from input in Enumerable.Range(0, Inputs)
               where !IsHeld(step, input)
               orderby Switches.IsWhole(input)
               select (step, input),
        ];
        firstVariables =
        [
            .. from step in Enumerable.Range(-1, Horizon + 2)
               select Extras + choices.Count(choice => choice.Step > step && !Switches.IsWhole(choice.Input)),
        ];
        variableAt = [.. Enumerable.Repeat(-1, Horizon * Inputs)];
        foreach ((int place, (int step, int input)) in choices.Indexed())
        {
            variableAt[(step * Inputs) + input] = Extras + place;
        }

        Disturbed = [.. Reached(FirstDisturbance, FirstDefined)];
        ExistsAtEnd = [.. Reached(States, FirstDefined).Select((reached, slot) => !reached && Slots[slot].Shift <= 0)];
        Acts = [.. Enumerable.Range(FirstDisturbance, Disturbances).Select(ShowsInPlan)];
        Rows = [.. ListRows()];
        RowsOf = [.. Structure.Bounds.Select((_, bound) => Enumerable.Range(0, Rows.Length).Where(r => Rows[r].Bound == bound).ToImmutableArray())];
        ChanceBounds = [.. Enumerable.Range(0, RowsOf.Length)
            .Where(bound => Structure.Bounds[bound].Margin != Margin.None && !RowsOf[bound].IsEmpty)];
        OutputBounds = [.. Enumerable.Range(0, RowsOf.Length).Where(IsOnOutputs)];
        HasBoundedTotals = OutputBounds.Any(IsOnTotal);
        HasBareLimits = Rows.Any(row => row.Firmness != Firmness.Output && row.Info.Margin == Margin.None);
        FirstRows = [.. Enumerable.Range(0, Horizon + 2).Select(step => Rows.Count(row => row.Step < step))];
    }

    public Formulation Formulation { get; }

    public ProblemStructure Structure { get; }

    public Conventions Conventions { get; }

    public int Horizon { get; }

    public ImmutableArray<Slot> Slots { get; }

    public int States { get; }

    /// <summary>The signals that the problem file declares. Hidden ones follow them, also within each kind.</summary>
    public int Declared { get; }

    /// <summary>The actuators, then the hidden inputs that stand for kinks of the cost.</summary>
    public int Inputs { get; }

    public int Actuators { get; }

    /// <summary>Those that are no sensor's noise.</summary>
    public int DeclaredDisturbances { get; }

    public ImmutableArray<SensorInfo> Sensors { get; }

    /// <summary>Whether a filter estimates the state. A plan's slots then hold what the sensors will have shown, and its terms are their innovations.</summary>
    public bool IsFiltered => !Sensors.IsEmpty;

    public bool IsNonlinear => Structure.Nonlinear is not null;

    /// <summary>For each input, the state slot of its last value, or -1.</summary>
    public ImmutableArray<int> PreviousInputs { get; }

    public int Disturbances { get; }

    public int Defined { get; }

    public int FirstDisturbance => States + Inputs;

    public int FirstDefined => States + Inputs + Disturbances;

    public int Width => Slots.Length;

    /// <summary>Whether a disturbance has a part that is drawn once a run.</summary>
    public bool HasOnceSource => !LastingBiases.IsEmpty;

    /// <summary>Where an estimate's mean has the biases of those disturbances.</summary>
    public ImmutableArray<int> LastingBiases { get; }

    /// <summary>The estimated means of the disturbances, beyond the declared ones.</summary>
    public int DisturbanceBiases { get; }

    /// <summary>The estimated constants of the outputs. Integral action moves these where no unmeasured disturbance adds to each output.</summary>
    public int OutputBiases { get; }

    /// <summary>Those of the disturbances, then those of the outputs, then what a filter knows of the present disturbances beyond theirs.</summary>
    public int Biases { get; }

    /// <summary>Where the last of these begin in an origin.</summary>
    public int FirstPresent => States + DisturbanceBiases + OutputBiases;

    /// <summary>The length of an origin: the state, the biases and the constant 1.</summary>
    public int Origins => States + Biases + 1;

    public ImmutableArray<int> Measured { get; }

    /// <summary>The length of a measurement that leaves the disturbances out.</summary>
    public int MeasuredOutputs => ShortPlaces.Length;

    /// <summary>Where a full measurement has the values of such a short one.</summary>
    public ImmutableArray<int> ShortPlaces { get; }

    /// <summary>Where it has the signals that the dynamics predict.</summary>
    public ImmutableArray<int> PredictedPlaces { get; }

    public ImmutableArray<int> TermsAtStep { get; }

    public int Terms => TermsAtStep[Horizon];

    /// <summary>The terms that are reserved for what is uncertain at the start.</summary>
    public int InitialTerms => TermsAtStep[0];

    /// <summary>For each state slot, the slot of the step before that it takes over. The end of a preview keeps its own value.</summary>
    public ImmutableArray<int> NextState { get; }

    /// <summary>The slot of each signal at the current step.</summary>
    public ImmutableArray<int> SignalSlots { get; }

    /// <summary>For each signal, how many of its kind are declared before it.</summary>
    public ImmutableArray<int> PlaceInKind { get; }

    /// <summary>Whether a slot depends on the disturbance of its own step.</summary>
    public ImmutableArray<bool> Disturbed { get; }

    /// <summary>Whether each disturbance enters the dynamics or the cost. A sensor's noise does not.</summary>
    public ImmutableArray<bool> Acts { get; }

    /// <summary>Whether a slot has a value at step N, where there is no input or disturbance.</summary>
    public ImmutableArray<bool> ExistsAtEnd { get; }

    /// <summary>Every bound at every step of its range, by step.</summary>
    public ImmutableArray<BoundRow> Rows { get; }

    /// <summary>For each bound, its places in <see cref="Rows"/>, by step.</summary>
    public ImmutableArray<ImmutableArray<int>> RowsOf { get; }

    /// <summary>The bounds that have a margin and a row.</summary>
    public ImmutableArray<int> ChanceBounds { get; }

    /// <summary>The bounds of constraints that involve more than inputs, and have a row.</summary>
    public ImmutableArray<int> OutputBounds { get; }

    /// <summary>Whether some limit on inputs holds for their means alone, so that a plan may promise feedback beyond it.</summary>
    public bool HasBareLimits { get; }

    public bool HasBoundedTotals { get; }

    /// <summary>Where each step begins in <see cref="Rows"/>, then the number of rows.</summary>
    public ImmutableArray<int> FirstRows { get; }

    /// <summary>Room for what a Hankel form leaves free beside the inputs: slack, and the part of g that inputs and past do not fix.</summary>
    public int Extras { get; }

    /// <summary>What one term is free to choose: the extras, then the inputs that are not held. These stand in reverse time, so that every term uses a leading part of them.</summary>
    public int Variables => Extras + choices.Length;

    /// <summary>The variables of whole inputs stand last, where no term uses them: a planned switch carries no feedback.</summary>
    public int FirstWhole => firstVariables[0];

    public Switches Switches { get; }

    /// <summary>The first of a step's variables that are not whole.</summary>
    public int FirstVariable(int step) => firstVariables[step + 1];

    /// <summary>It is -1 where the input is held.</summary>
    public int VariableOf(int step, int input) => variableAt[(step * Inputs) + input];

    /// <summary>An extra counts as the first input of the last step.</summary>
    public int StepOf(int variable) => choices[Math.Max(variable - Extras, 0)].Step;

    public int InputOf(int variable) => choices[Math.Max(variable - Extras, 0)].Input;

    /// <summary>What an estimate's mean adds to a disturbance at a step of the plan.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double DisturbanceBiasIn(ReadOnlySpan<double> mean, int step, int disturbance) =>
        (DisturbanceBiases > 0 ? mean[States + disturbance] : 0) + (step == 0 && IsFiltered ? mean[FirstPresent + disturbance] : 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> OutputBiasesIn(ReadOnlySpan<double> mean) => mean.Slice(States + DisturbanceBiases, OutputBiases);

    public bool IsHidden(int slot) => Slots[slot].Signal >= Declared;

    /// <summary>Whether a bound is one that the problem file states, and that holds whatever the switches do.</summary>
    public bool IsDeclared(int bound) =>
        !IsOfCost(bound) && Structure.Bounds[bound].Alternative == 0 && !Switches.Ranges.Any(range => range.Bound == bound);

    /// <summary>Whether a bound defines a hidden input: a kink of the cost, or a running sum.</summary>
    public bool IsOfCost(int bound) => Structure.Bounds[bound].Constraint >= Structure.Constraints.Count - Structure.CostConstraints;

    /// <summary>Whether one of <see cref="OutputBounds"/> holds a total, which no closed loop ever completes.</summary>
    public bool IsOnTotal(int bound) =>
        Structure.Cones.Row(bound).ToArray().Any(slot => IsHidden(slot) && KindOf(slot) == SignalKind.Input);

    /// <summary>Which of its constraint's scalar bounds a bound is.</summary>
    public int ComponentOf(int bound) => Structure.Bounds.Take(bound).Count(other => other.Constraint == Structure.Bounds[bound].Constraint);

    public SignalKind KindOf(int slot) => Structure.Signals[Slots[slot].Signal].Kind;

    public string NameOf(int slot) => SlotName.Of(Structure.Signals[Slots[slot].Signal].Name, Slots[slot].Shift);

    /// <summary>The name of a slot's signal, whatever its step.</summary>
    public string SignalOf(int slot) => Structure.Signals[Slots[slot].Signal].Name;

    /// <summary>The slot of the same signal at the newest step that is known before an input is chosen, or defined with it.</summary>
    public int Newest(int slot)
    {
        int now = SignalSlots[Slots[slot].Signal];
        return Structure.Data is { Feedthrough: true } && KindOf(slot) != SignalKind.Known ? slotIndex[Slots[slot] with { Shift = -1 }] : now;
    }

    /// <summary>The first step at which a term shows: that of its disturbance, or 0 for a term of the initial values.</summary>
    public int BirthOf(int term)
    {
        int step = 0;
        while (step + 1 < Horizon && TermsAtStep[step + 1] <= term)
        {
            step++;
        }

        return step;
    }

    /// <summary>The recorded value of a slot's signal, or null for a disturbance that is not measured.</summary>
    public double? Read(SignalTable table, int slot, int row) =>
        IsRecorded(slot) ? table.Signal(RecordedSignal(slot))[row] : null;

    /// <summary>The number that a recording gives to a slot's signal.</summary>
    public int RecordedSignal(int slot) => recordedSignals[Slots[slot].Signal];

    public double[] CoefficientsOf(LearnedModel model) => model.CoefficientsIn(RegressorsOf(model));

    /// <summary>What the equations have places for, as a model counts it. The generated pattern alone fixes their order.</summary>
    public Regressor[] RegressorsOf(LearnedModel model) =>
    [
        .. from slot in Structure.Equalities.Row(0).ToArray()
           where IsRecorded(slot)
           let signal = RecordedSignal(slot)
           select new Regressor(signal, Slots[FirstDefined].Shift - Slots[slot].Shift - model.LatenessOf(signal)),
    ];

    private bool IsRecorded(int slot) => !IsHidden(slot) && (KindOf(slot) != SignalKind.Disturbance || Structure.Data!.Disturbances.Count > 0);

    private bool ShowsInPlan(int slot) =>
        NextState.Contains(slot) || Structure.Equalities.Indices.Contains(slot)
            || Structure.Cost.Indices.Contains(slot) || Structure.Cost.RowOf.Contains(slot);

    private bool IsOnOutputs(int bound) => !IsOfCost(bound) && RowsOf[bound] is [int first, ..] && Rows[first].Firmness == Firmness.Output;

    private bool IsHeld(int step, int input) => Structure.Holds.Any(hold => hold.Signal == Slots[States + input].Signal && hold.FirstStep <= step && step <= hold.LastStep);

    private bool HasLastingPart(int disturbance) => Structure.Polynomials.Row(disturbance).ToArray()
        .SelectMany(monomial => Structure.Monomials.Row(monomial).ToArray())
        .Any(source => Structure.Sources[source].Once);

    private bool[] Reached(int first, int end)
    {
        bool[] reached = new bool[Width];
        reached.AsSpan(first..end).Fill(true);
        for (int row = 0; row < Defined; row++)
        {
            foreach (int slot in Structure.Equalities.Row(row))
            {
                reached[FirstDefined + row] |= reached[slot];
            }
        }

        return reached;
    }

    private IEnumerable<BoundRow> ListRows()
    {
        var bounds = Structure.Bounds.Select((info, index) =>
        {
            int[] slots = Structure.Cones.Row(index).ToArray();
            Firmness firmness = slots.Any(slot => IsHidden(slot) || KindOf(slot) is not (SignalKind.Input or SignalKind.Known)) ? Firmness.Output
                : slots.Length > 1 ? Firmness.Coupled : Firmness.Box;
            return (Info: info, Index: index, Firmness: firmness, Ahead: slots.Any(slot => Disturbed[slot]) ? 1 : 0);
        }).ToArray();
        return
            from step in Enumerable.Range(0, Horizon + 1)
            from bound in bounds
            where bound.Info.FirstStep <= step && step <= bound.Info.LastStep
            select new BoundRow(bound.Index, step, bound.Info, bound.Firmness, TermsAtStep[Math.Min(step + bound.Ahead, Horizon)]);
    }
}
