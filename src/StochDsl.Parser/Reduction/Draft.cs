using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>What is known of the problem so far. The checks of the statements fill it in.</summary>
internal sealed class Draft
{
    public Draft(Report report, Budget budget)
    {
        Report = report;
        Budget = budget;
        Names = new Names();
        Values = new StepValues(this);
        Sources = new SourceTable(this);
        Outputs = new ComputedOutputs(budget);
    }

    public Report Report { get; }

    public Budget Budget { get; }

    public Names Names { get; }

    public StepValues Values { get; }

    public SourceTable Sources { get; }

    public ComputedOutputs Outputs { get; }

    /// <summary>Null where it is missing or faulty. The other statements are then checked at step 0.</summary>
    public int? Horizon { get; set; }

    public int LastStep => Horizon ?? 1;

    /// <summary>The steps 0..N-1.</summary>
    public Steps Stages => new(0, LastStep - 1);

    public List<Signal> Signals { get; } = [];

    public List<Param> Params { get; } = [];

    public List<double> ParamValues { get; } = [];

    public List<Requirement> Requirements { get; } = [];

    public SignalKind KindOf(Atom atom) => Signals[atom.Signal].Kind;

    public List<int> SignalsOf(SignalKind kind) => [.. Enumerable.Range(0, Signals.Count).Where(signal => Signals[signal].Kind == kind)];

    public string Show(Atom atom)
    {
        string name = Signals[atom.Signal].Name;
        return atom.Shift switch
        {
            0 => name,
            1 => $"next({name})",
            -1 => $"prev({name})",
            _ => $"prev({name}, {-atom.Shift})",
        };
    }

    public string Show(Term term) => string.Join("*", term.Factors.GroupBy(factor => factor).Select(power =>
        (Variable.IsSource(power.Key) ? "(random)" : Show(Variable.Atom(power.Key))) + (power.Count() > 1 ? $"^{power.Count()}" : "")));
}
