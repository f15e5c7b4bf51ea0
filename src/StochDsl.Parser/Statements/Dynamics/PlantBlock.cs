using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the truth for simulation.</summary>
internal static class PlantBlock
{
    public static Plant? Read(Draft draft, Statement block)
    {
        EquationSystem? system = EquationSystem.Read(draft, block);
        List<InitialValue> initial = InitialValues.Read(draft, block.Body, inPlant: true, signal => draft.Signals[signal].Kind == SignalKind.Known || (system?.HasNext(signal) ?? true));
        var excitations = new EquationReader(draft, inPlant: true);
        excitations.Read(block.Body.All("excite"), "excite u = uniform(-1, 1)", target =>
            target.Shift == 0 && draft.KindOf(target) == SignalKind.Input ? null : $"Only an input can be excited, and {draft.Show(target)} is none. Name an input.");
        if (system is null)
        {
            return null;
        }

        foreach (WrittenEquation excitation in excitations.All)
        {
            if (excitation.Terms.FirstOrDefault(term => Variable.Atom(term.Factors[0]) is var atom && (atom.Shift > 0 || system.FollowsInput(atom))) is Term late)
            {
                draft.Report.Error(Code.AlgebraicLoop, late.Origin, $"{draft.Show(late)} is not known until the input has been chosen. Use its earlier value, with prev.");
                return null;
            }
        }

        return new Plant(system.Equations, initial, excitations.All.ConvertAll(written => written.Equation), block.Position);
    }
}
