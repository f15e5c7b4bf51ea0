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
    private readonly bool[] followsInput;
    private readonly bool[] followsDisturbance;

    private EquationSystem(Draft draft, bool inPlant)
    {
        this.draft = draft;
        this.inPlant = inPlant;
        reader = new EquationReader(draft, inPlant);
        followsInput = new bool[draft.Signals.Count];
        followsDisturbance = new bool[draft.Signals.Count];
    }

    public List<Equation> Equations { get; } = [];

    /// <summary>Null where an equation has a mistake, so that nothing can be said of the whole.</summary>
    public static EquationSystem? Read(Draft draft, Statement block)
    {
        var system = new EquationSystem(draft, block.Keyword == "plant");
        bool sound = system.reader.Read(block.Body.All(""), "next(x) = A*x or [a; b] = C*x", system.Refuse) && block.Body.Unread.Count == 0;
        if (!sound || !system.IsComplete(block) || !system.Sort())
        {
            return null;
        }

        if (!system.inPlant)
        {
            system.ShareOutputs();
        }

        if (!system.inPlant && !system.Equations.Exists(equation => equation.Target.Shift == 1))
        {
            draft.Report.Warn(Code.NothingMeasured, block.Position, "No signal has a next equation, so the controller measures nothing and runs in open loop. Write the dynamics as next(y) = ... to feed y back.");
        }

        return system;
    }

    public bool HasNext(int signal) => reader.BySignal[signal]?.Target.Shift == 1;

    /// <summary>Whether the value depends on the input of the current step.</summary>
    public bool FollowsInput(Atom atom) => Follows(atom, SignalKind.Input, followsInput);

    public bool FollowsDisturbance(Atom atom) => Follows(atom, SignalKind.Disturbance, followsDisturbance);

    /// <summary>Lets costs and constraints take next of an output that the states alone define.</summary>
    private void ShareOutputs()
    {
        foreach (Equation equation in Equations)
        {
            if (equation.Target.Shift == 0 && !FollowsInput(equation.Target) && !FollowsDisturbance(equation.Target) && !equation.Value.Constant.UsesStep)
            {
                draft.Outputs.Add(equation);
            }
        }
    }

    private bool Follows(Atom atom, SignalKind kind, bool[] targets) =>
        (atom.Shift == 0 && draft.KindOf(atom) == kind) || (Defining(atom) is not null && targets[atom.Signal]);

    private WrittenEquation? Defining(Atom atom) => reader.BySignal[atom.Signal] is { } written && written.Target.Shift == atom.Shift ? written : null;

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
        Signal[] missing = [.. draft.Signals.Where((signal, i) => Needs(signal.Kind) && reader.BySignal[i] is null)];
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
        foreach (Term term in reader.All.SelectMany(written => written.Terms))
        {
            if (Variable.Atom(term.Factors[0]) is { Shift: 1 } atom && !HasNext(atom.Signal))
            {
                draft.Report.Error(Code.BadShift, term.Origin, $"No equation gives {draft.Show(atom)}. Use values of this step or earlier ones.");
                return false;
            }
        }

        IEnumerable<WrittenEquation> Uses(WrittenEquation written) => written.Terms.Select(term => Defining(Variable.Atom(term.Factors[0]))).OfType<WrittenEquation>();
        void OnLoop(List<WrittenEquation> loop)
        {
            if (sound)
            {
                string through = loop.Count == 1 ? "" : $", through {Wording.List(loop.Skip(1).Select(written => draft.Show(written.Target)))}";
                draft.Report.Error(Code.AlgebraicLoop, loop[0].Position, $"{draft.Show(loop[0].Target)} depends on itself within one step{through}. Solve for it, or use next on the left or prev on the right.");
            }

            sound = false;
        }

        foreach (WrittenEquation written in Dependencies.Sort(reader.All, Uses, OnLoop))
        {
            Equations.Add(written.Equation);
            foreach (LinearTerm term in written.Equation.Value.Terms)
            {
                // A following value exists only where the step has an input, whatever its equation holds.
                followsInput[written.Target.Signal] |= term.Atom.Shift == 1 || FollowsInput(term.Atom);
                followsDisturbance[written.Target.Signal] |= FollowsDisturbance(term.Atom);
            }
        }

        return sound;
    }
}
