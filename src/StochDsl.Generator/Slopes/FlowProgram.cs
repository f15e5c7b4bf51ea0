using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Slopes;

/// <summary>The rates of a flow in one phase, and their slopes on the flow's pattern.</summary>
/// <param name="Held">The parts of them that no continuous signal enters, and that are therefore found once for the whole phase.</param>
internal sealed record PhaseProgram(Scalar[] Rates, Scalar[] Slopes, Scalar[] Held);

/// <summary>A model's nonlinear differential equations with their derivatives.</summary>
internal sealed class FlowProgram
{
    private readonly HashSet<Atom> continuous;
    private readonly Dictionary<Scalar, bool> moves = [];

    public FlowProgram(Flow flow, Expressions build, Derivatives derivatives)
    {
        Atom[] own = [.. flow.Signals.Select(signal => new Atom(signal, 0))];
        continuous = [.. own];
        Columns = [.. own, .. flow.Reads.Distinct().Except(own).OrderBy(atom => atom.Signal).ThenBy(atom => atom.Shift)];
        Pattern =
        [
            .. own.Select((_, row) => flow.Phases.SelectMany(phase => Equation.AtomsIn(phase.Rates[row]))
                .Select(atom => Array.IndexOf(Columns, atom)).Distinct().OrderBy(column => column).ToArray()),
        ];
        Phases = [.. flow.Phases.Select(phase => Differentiate([.. phase.Rates.Select(build.Share)], derivatives))];
    }

    /// <summary>What the rates read: the continuous signals, then what is held over a step.</summary>
    public Atom[] Columns { get; }

    /// <summary>For each rate, the columns in which it has a slope.</summary>
    public int[][] Pattern { get; }

    public PhaseProgram[] Phases { get; }

    private PhaseProgram Differentiate(Scalar[] rates, Derivatives derivatives)
    {
        Scalar[] slopes = [.. rates.SelectMany((rate, row) => Pattern[row].Select(column => derivatives.Of(rate, Columns[column])))];
        List<Scalar> held = [];
        HashSet<Scalar> seen = [];
        void Gather(Scalar part)
        {
            if (part.IsNumber || !seen.Add(part))
            {
                return;
            }

            if (!Moves(part))
            {
                held.Add(part);
                return;
            }

            foreach (Scalar operand in part.Operands)
            {
                Gather(operand);
            }
        }

        Array.ForEach([.. rates, .. slopes], Gather);
        return new PhaseProgram(rates, slopes, [.. held]);
    }

    private bool Moves(Scalar value)
    {
        if (!value.UsesSignals || value.Operation == Operation.Signal)
        {
            return value.UsesSignals && continuous.Contains(value.Atom);
        }

        return moves.TryGetValue(value, out bool known) ? known : moves[value] = value.Operands.Any(Moves);
    }
}
