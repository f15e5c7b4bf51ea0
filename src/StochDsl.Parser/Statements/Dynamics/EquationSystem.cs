using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>The equations of a model or a plant as a whole: complete, free of loops, and in an order of evaluation.</summary>
internal sealed class EquationSystem
{
    private readonly Draft draft;
    private readonly EquationReader reader;
    private readonly bool inPlant;
    private readonly HashSet<int> followInput = [], followDisturbance = [], curvedOutputs = [];
    private List<WrittenEquation> sorted = [];

    private EquationSystem(Draft draft, bool inPlant) => (this.draft, this.inPlant, reader) = (draft, inPlant, new EquationReader(draft, inPlant, Allowed.Transfers));

    public List<Equation> Equations { get; private set; } = [];

    public Flow? Flow { get; private set; }

    /// <summary>Where the first equation stands that is not affine, if there is one.</summary>
    public Position? FirstCurved =>
        reader.All.Find(written => Equations.Exists(equation => equation.Target == written.Target && !equation.IsAffine))?.Right;

    /// <summary>Null where an equation has a mistake, so that nothing can be said of the whole.</summary>
    public static EquationSystem? Read(Draft draft, Statement block)
    {
        var system = new EquationSystem(draft, block.Keyword == "plant");
        bool sound = system.reader.Read(block.Body.All(""), "next(x) = A*x or [a; b] = C*x", system.Refuse) && block.Body.Unread.Count == 0;
        return sound && system.IsComplete(block) && system.Discretise(block) && system.Reduce() ? system : null;
    }

    public bool HasNext(int signal) => reader[signal]?.Target.Shift == 1;

    public bool HasTransfer(int signal) => reader[signal]?.HasTransfer == true;

    /// <summary>Whether the value depends on the input of the current step.</summary>
    public bool FollowsInput(Atom atom) => Follows(atom, SignalKind.Input, followInput);

    public bool FollowsDisturbance(Atom atom) => Follows(atom, SignalKind.Disturbance, followDisturbance);

    /// <summary>Adds a hidden state that keeps its value, with a factor on it in some equations.</summary>
    /// <param name="addsTo">A signal to which it also adds wherever a nonlinear equation reads that.</param>
    public int AddConstantState(string name, IEnumerable<(int Signal, Scalar Factor)> effects, int? addsTo, Position position)
    {
        Atom state = new(draft.AddHidden(name, SignalKind.State, position), 0), next = state with { Shift = 1 };
        Dictionary<int, Scalar> factors = effects.ToDictionary(effect => effect.Signal, effect => effect.Factor);
        draft.Budget.Spend(Equations.Count);
        Equations = Equations.ConvertAll(equation => factors.TryGetValue(equation.Target.Signal, out Scalar? factor)
            ? equation with { Value = equation.Value with { Terms = [.. equation.Value.Terms, new LinearTerm(state, factor)] } }
            : equation);
        if (addsTo is int signal)
        {
            AddInsideCurves(state, signal);
        }

        reader.Add(new WrittenEquation(next, Expansion.OfVariable(Variable.Of(state), position), position, position));
        Equations.Add(reader.All[^1].Reduce(draft));
        return state.Signal;
    }

    /// <summary>Lets costs and constraints take next of an output that the states alone define.</summary>
    public void ShareOutputs()
    {
        foreach (Equation equation in Equations)
        {
            if (equation is { Target.Shift: 0, UsesStep: false } && !FollowsInput(equation.Target) && !FollowsDisturbance(equation.Target)
                && !IsCurved(equation.Target.Signal))
            {
                draft.Outputs.Add(equation);
            }
        }
    }

    /// <summary>Whether an output is no affine function of the step's state.</summary>
    public bool IsCurved(int signal) => curvedOutputs.Contains(signal);

    private void AddInsideCurves(Atom state, int signal)
    {
        Scalar Shifted(Scalar value) =>
            value.Substitute(atom => atom.Signal == signal ? Scalar.Signal(atom) + Scalar.Signal(state) : Scalar.Signal(atom));
        if (Flow is not null)
        {
            Flow = Flow with { Phases = [.. Flow.Phases.Select(phase => phase with { Rates = [.. phase.Rates.Select(Shifted)] })] };
        }

        Equations = Equations.ConvertAll(equation => equation with
        {
            Rest = equation.Rest is null ? null : Shifted(equation.Rest),
            Drivers = equation.IsIntegrated ? Flow!.DriversOf(equation.Target.Signal) : [],
        });
    }

    /// <summary>An output of known signals alone may be a factor too, which shows only once the equations are in order.</summary>
    private void FoldKnownOutputs()
    {
        foreach (WrittenEquation written in sorted)
        {
            written.Value = draft.Known.Fold(written.Value);
            if (written.Target.Shift == 0)
            {
                draft.Known.NoteOutput(written.Target, written.Value);
            }

            NonlinearChecks.WarnOfSteps(draft, written.Value);
        }
    }

    private bool Follows(Atom atom, SignalKind kind, HashSet<int> targets) =>
        (atom.Shift == 0 && draft.KindOf(atom) == kind) || (Defining(atom) is not null && targets.Contains(atom.Signal));

    private WrittenEquation? Defining(Atom atom) => reader[atom.Signal] is { } written && written.Target.Shift == atom.Shift ? written : null;

    private bool Discretise(Statement block)
    {
        bool sound = true;
        foreach (WrittenEquation written in reader.All.ToArray())
        {
            sound &= draft.Report.Try(written.Right, new TransferStates(draft, reader, written, inPlant).Lower);
        }

        if (!sound || !Sort() || (!inPlant && !draft.Report.Try(block.Position, FoldKnownOutputs)))
        {
            return false;
        }

        return !reader.All.Exists(written => written.IsRate || written.HasTransfer)
            || (draft.Report.Try(block.Position, () => Flow = new Discretisation(draft, reader).Run(sorted)) && Sort());
    }

    private bool Reduce()
    {
        bool sound = true;
        foreach (WrittenEquation written in sorted)
        {
            sound &= draft.Report.Try(
                written.Right, () => Equations.Add(written.IsRate ? Integrated(written.Target) : written.Reduce(draft)));
            if (sound && written.Target.Shift == 0
                && (!Equations[^1].IsAffine || Equations[^1].Reads.Any(atom => atom.Shift == 0 && IsCurved(atom.Signal))))
            {
                curvedOutputs.Add(written.Target.Signal);
            }

            foreach ((Atom atom, _) in written.Reads(draft))
            {
                // A following value exists only where the step has an input, whatever its equation holds.
                followInput.UnionWith(atom.Shift == 1 || FollowsInput(atom) ? [written.Target.Signal] : []);
                followDisturbance.UnionWith(FollowsDisturbance(atom) ? [written.Target.Signal] : []);
            }
        }

        return sound;
    }

    private Equation Integrated(Atom target)
    {
        draft.Budget.Spend(Flow!.Signals.Count);
        return new Equation(target, new Affine([], Scalar.Zero), Noise: null)
        {
            IsIntegrated = true,
            Drivers = Flow.DriversOf(target.Signal),
        };
    }

    private string? Refuse(Atom target)
    {
        string name = draft.Signals[target.Signal].Name;
        return draft.KindOf(target) switch
        {
            SignalKind.Input => $"{name} is an input, which the controller chooses. {(inPlant ? $"For a recording, write 'excite {name} = ...'." : "Define an output or a state instead.")}",
            SignalKind.Disturbance => $"{name} is a disturbance, which its declaration defines. For one with memory, drive a state by it.",
            SignalKind.Known when !inPlant => $"{name} is known, so it comes with each measurement. To give it dynamics, declare it as a state.",
            SignalKind.Known when target.Shift == 0 => $"{name} is measured before the step's input is chosen. Write next({name}) = ... instead.",
            _ when target.Shift < 0 => $"An equation cannot define the past. Write next({name}) = ..., and use 'initial' for earlier values.",
            SignalKind kind when target.Shift == 0 && kind == (inPlant ? SignalKind.PlantState : SignalKind.State) => $"{name} is a state, so its equation gives the following step. Write next({name}) = ..., or declare it as an output.",
            _ => null,
        };
    }

    private bool IsComplete(Statement block)
    {
        bool Needs(SignalKind kind) => kind is SignalKind.Output or SignalKind.State || (inPlant && kind == SignalKind.PlantState);
        Signal[] missing = [.. draft.Signals.Where((signal, i) => Needs(signal.Kind) && !signal.IsHidden && reader[i] is null)];
        foreach (IGrouping<string, Signal> components in missing.GroupBy(signal => signal.BaseName))
        {
            Signal first = components.First();
            bool whole = components.Count() == draft.Names.Find(first.BaseName)!.Value!.Count;
            string name = whole ? first.BaseName : first.Name;
            draft.Report.Error(Code.NoEquation, first.Position,
                $"The {block.Keyword} has no equation for {(whole ? name : Wording.List(components.Select(signal => signal.Name)))}. Add {(first.Kind == SignalKind.Output ? $"{name} = ... or " : "")}next({name}) = ... to it.");
        }

        if (missing.Length == 0 && reader.All.Count == 0 && !draft.Report.HasErrors)
        {
            draft.Report.Error(Code.NoEquation, block.Position, $"The {block.Keyword} has no equation. Declare a state, and add next(x) = ... for it.");
        }

        return missing.Length == 0 && reader.All.Count > 0;
    }

    private bool Sort()
    {
        bool sound = true;
        foreach ((Atom atom, Position origin) in reader.All.SelectMany(written => written.Reads(draft)).Where(read => read.Atom.Shift == 1 && !HasNext(read.Atom.Signal)))
        {
            draft.Report.Error(Code.BadShift, origin, $"No equation gives {draft.Show(atom)}. Use values of this step or earlier ones.");
            return false;
        }

        // A flow is integrated as a whole, so each of its equations waits for what any of them reads.
        Atom[] integrated = [.. Flow?.Reads.Distinct() ?? []];
        IEnumerable<WrittenEquation> Uses(WrittenEquation written) =>
            (written.IsRate && Flow is not null ? integrated : written.Reads(draft).Select(read => read.Atom)).Select(Defining).OfType<WrittenEquation>();
        void OnLoop(List<WrittenEquation> loop)
        {
            if (sound)
            {
                string through = loop.Count == 1 ? "" : $", through {Wording.List(loop.Skip(1).Select(written => draft.Show(written.Target)))}";
                draft.Report.Error(Code.AlgebraicLoop, loop[0].Position, $"{draft.Show(loop[0].Target)} depends on itself within one step{through}. Solve for it, or use next on the left or prev on the right.");
            }

            sound = false;
        }

        sorted = Dependencies.Sort(reader.All, Uses, OnLoop);
        return sound;
    }
}
