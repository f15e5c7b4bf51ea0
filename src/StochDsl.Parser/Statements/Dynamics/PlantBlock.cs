using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the truth for simulation.</summary>
internal static class PlantBlock
{
    public static Plant? Read(Draft draft, Statement block)
    {
        Declarations.ReadPlantStates(draft);
        EquationSystem? system = EquationSystem.Read(draft, block);
        List<InitialValue> initial = InitialValues.Read(draft, block.Body, inPlant: true, signal => draft.Signals[signal].Kind == SignalKind.Known || (system?.HasNext(signal) ?? true));
        var excitations = new EquationReader(draft, inPlant: true, Allowed.Constants);
        excitations.Read(block.Body.All("excite"), "excite u = uniform(-1, 1)", target =>
            target.Shift == 0 && draft.KindOf(target) == SignalKind.Input ? null : $"Only an input can be excited, and {draft.Show(target)} is none. Name an input.");
        if (system is null)
        {
            return null;
        }

        List<Equation> excited = [];
        foreach (WrittenEquation excitation in excitations.All)
        {
            foreach ((Atom late, Position origin) in excitation.Reads(draft).Where(read => read.Atom.Shift > 0 || system.FollowsInput(read.Atom)))
            {
                draft.Report.Error(Code.AlgebraicLoop, origin, $"{draft.Show(late)} is not known until the input has been chosen. Use its earlier value, with prev.");
                return null;
            }

            draft.Report.Try(excitation.Right, () => excited.Add(excitation.Reduce(draft)));
        }

        return new Plant(system.Equations, initial, excited, block.Position) { Flow = system.Flow };
    }
}
