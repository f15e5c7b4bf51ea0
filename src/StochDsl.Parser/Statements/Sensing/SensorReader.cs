using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads <c>measure</c>. A sensor's noise becomes a hidden disturbance, so it can be all that a disturbance can.</summary>
internal sealed class SensorReader(Draft draft, EquationSystem system, List<Disturbance> disturbances)
{
    private readonly List<Sensor> sensors = [];

    /// <summary>In the order of their signals. Null where the whole state is measured exactly.</summary>
    public List<Sensor>? Read(Block file)
    {
        foreach (Statement statement in file.All("measure"))
        {
            draft.Report.Try(statement.Position, () => Read(statement));
        }

        if (file.Mentions("measure"))
        {
            return [.. sensors.OrderBy(sensor => sensor.Atom.Signal)];
        }

        // The states of a transfer function cannot be measured, so its output is.
        int[] declared = [.. Enumerable.Range(0, draft.Signals.Count).Where(signal => !draft.Signals[signal].IsHidden)];
        return !declared.Any(system.HasTransfer) ? null :
        [
            .. from signal in declared
               where system.HasNext(signal) || system.HasTransfer(signal)
               select new Sensor(new Atom(signal, system.FollowsInput(new Atom(signal, 0)) ? -1 : 0), Noise: null),
        ];
    }

    private void Read(Statement statement)
    {
        var signals = new Evaluator(draft, new Scope("'measure'", Allowed.Signals));
        List<Atom> atoms = [];
        foreach (Expression value in statement.Values)
        {
            foreach (Atom atom in signals.Targets(value, "measure y, z noise normal(0, 0.1)"))
            {
                atoms.Add(Refuse(atom, atoms) is string reason ? throw new MistakeException(Code.BadSensor, value.Position, reason) : atom);
            }
        }

        if (statement.Noise is not Expression written)
        {
            sensors.AddRange(atoms.Select(atom => new Sensor(atom, Noise: null)));
            return;
        }

        var evaluator = new Evaluator(draft, new Scope("a sensor's noise", Allowed.Varying | Allowed.Sources));
        Matrix noise = evaluator.Evaluate(written);
        if (noise.IsKnown && written is not Call)
        {
            throw new MistakeException(Code.BadSensor, written.Position, "Noise is a distribution, and this is a number. For a standard deviation of 0.1, write noise normal(0, 0.1).");
        }

        foreach ((Atom atom, Expansion value) in atoms.Zip(evaluator.AsVector(noise, atoms.Count, written.Position, "what is measured"), (atom, value) => (atom, value)))
        {
            Polynomial polynomial = draft.Sources.ToPolynomial(value, draft.Stages, written.Position);
            disturbances.Add(new Disturbance(draft.AddHidden($"{draft.Signals[atom.Signal].Name}:noise", SignalKind.Disturbance, written.Position), polynomial));
            sensors.Add(new Sensor(atom, disturbances[^1].Signal));
        }
    }

    private string? Refuse(Atom atom, List<Atom> beside)
    {
        string name = draft.Signals[atom.Signal].Name;
        return draft.KindOf(atom) switch
        {
            SignalKind.Input => $"{name} is an input, which the controller chooses. Measure outputs and states.",
            SignalKind.Known => $"{name} is known, so it comes with each measurement already. Leave it out.",
            SignalKind.Disturbance => $"{name} is a disturbance. If it is measured before it acts, declare it as 'known'.",
            _ when atom.Shift > 0 => $"No sensor shows next({name}). Measure {name}.",
            _ when system.FollowsInput(atom) => $"{name} depends on the input of its own step, which is chosen after it is measured. Write measure prev({name}).",
            _ when beside.Concat(sensors.Select(sensor => sensor.Atom)).Any(other => other.Signal == atom.Signal) => $"{name} is measured already. For a second sensor, define a second output.",
            _ => null,
        };
    }
}
