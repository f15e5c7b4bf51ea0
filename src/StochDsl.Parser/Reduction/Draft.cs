using StochDsl.Parser.Algebra;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Parser.Reduction;

/// <summary>What is known of the problem so far. The checks of the statements fill it in.</summary>
internal sealed class Draft
{
    public Draft(Report report, Budget budget)
    {
        Report = report;
        Budget = budget;
        Names = new Names(this);
        Values = new StepValues(this);
        Sources = new SourceTable(this);
        Outputs = new ComputedOutputs(budget);
        Nodes = new Nodes(budget);
        Known = new KnownFactors(this);
    }

    public Report Report { get; }

    public Budget Budget { get; }

    public Names Names { get; }

    public StepValues Values { get; }

    public SourceTable Sources { get; }

    public ComputedOutputs Outputs { get; }

    public Nodes Nodes { get; }

    public KnownFactors Known { get; }

    /// <summary>Null where it is missing or faulty.</summary>
    public Sample? Sample { get; set; }

    /// <summary>Whether the file has a <c>sample</c>, sound or not.</summary>
    public bool MentionsSample { get; set; }

    /// <summary>Null where it is missing or faulty. The other statements are then checked at step 0.</summary>
    public int? Horizon { get; set; }

    public int LastStep => Horizon ?? 1;

    /// <summary>The steps 0..N-1.</summary>
    public Steps Stages => new(0, LastStep - 1);

    public List<Signal> Signals { get; } = [];

    public List<Param> Params { get; } = [];

    public List<Unknown> Unknowns { get; } = [];

    public List<double> ParamValues { get; } = [];

    public List<Requirement> Requirements { get; } = [];

    /// <summary>Each <c>total</c> as written: its hidden signal, and what it adds up.</summary>
    public List<(int Signal, Expansion Summand)> Totals { get; } = [];

    public SignalKind KindOf(Atom atom) => Signals[atom.Signal].Kind;

    public List<int> SignalsOf(SignalKind kind) => [.. Enumerable.Range(0, Signals.Count).Where(signal => Signals[signal].Kind == kind)];

    /// <summary>A signal that no statement declares. Its name cannot be written in a file.</summary>
    public int AddHidden(string name, SignalKind kind, Position position)
    {
        if (Signals.Count == Limits.MaxSignals)
        {
            throw new MistakeException(Code.PastLimit, position, $"With the states that this needs, the signals have more than {Limits.MaxSignals} components. Reduce the model.");
        }

        Signals.Add(new Signal(name, null, kind, position) { IsHidden = true });
        return Signals.Count - 1;
    }

    /// <summary>The time between steps, for something that cannot do without it.</summary>
    public double SampleTime(string what, Position position) => Sample?.Time ?? throw (MentionsSample
        ? MistakeException.Consequence()
        : new MistakeException(Code.MissingStatement, position, $"'{what}' is in continuous time, so it needs the time between steps. Add one, such as 'sample 0.5' or 'sample 10 min'."));

    public string Show(Atom atom) => KindOf(atom) == SignalKind.Total ? "total(...)" : SlotName.Of(Signals[atom.Signal].Name, atom.Shift);

    public string Show(int variable) => Variable.IsSource(variable) ? "(random)" : Variable.IsSignal(variable) ? Show(Variable.Atom(variable)) : Nodes[variable] is Lqr ? "lqr" : $"{Nodes[variable].Name}(...)";

    public string Show(Term term) => string.Join("*", term.Factors.GroupBy(factor => factor).Select(power =>
        Show(power.Key) + (power.Count() > 1 ? $"^{power.Count()}" : "")));
}
