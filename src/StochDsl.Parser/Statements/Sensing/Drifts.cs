using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Gives the <c>integral</c> of a model its hidden states: one for each measured signal, so that all their errors can settle at zero.</summary>
internal static class Drifts
{
    public static IntegralAction? Add(Draft draft, EquationSystem system, List<Sensor>? sensors, Statement setting)
    {
        double fraction = DataBlock.Fraction(new Evaluator(draft, new Scope("'integral'")), setting);
        if (fraction == 0)
        {
            return null;
        }

        List<Direction> directions = sensors is null
            ? [.. Enumerable.Range(0, draft.Signals.Count).Where(system.HasNext).Select(Own)]
            : Choose(draft, system.Equations.ConvertAll(new NominalSlopes(draft, system.Flow).StandIn), sensors);
        ILookup<int, (int, Scalar)> uses = UsesIn(system.Equations);
        int AddState(Direction direction, int place) => system.AddConstantState(
            $":drift[{place + 1}]", direction.Effects(uses), direction.IsOwn ? null : direction.Signal, setting.Position);
        return new IntegralAction(fraction, [.. directions.Select(AddState)]);
    }

    private static Direction Own(int signal) => new(signal, IsOwn: true);

    private static Direction Along(int signal) => new(signal, IsOwn: false);

    /// <summary>By signal, the equations that have it as a term, each with the sum of its factors over all steps.</summary>
    private static ILookup<int, (int, Scalar)> UsesIn(List<Equation> equations) =>
        equations
            .SelectMany(equation => equation.Value.Terms.Select(term => (Used: term.Atom.Signal, equation.Target.Signal, term.Coefficient)))
            .GroupBy(use => (use.Used, use.Signal), use => use.Coefficient)
            .ToLookup(use => use.Key.Used, use => (use.Key.Signal, use.Aggregate((a, b) => a + b)));

    /// <summary>
    /// A drift adds to a disturbance where there are enough of those, since they say where the model is weak. Else it adds to the equation of a
    /// measured signal, to an input, or to any equation: the first that a steady state can tell from the plant's own, as an integrator's cannot be.
    /// </summary>
    private static List<Direction> Choose(Draft draft, List<Equation> equations, List<Sensor> sensors)
    {
        Dictionary<int, int> rows = equations.Select((equation, row) => (equation.Target.Signal, row)).ToDictionary(pair => pair.Signal, pair => pair.row);
        ILookup<int, (int, Scalar)> uses = UsesIn(equations);
        double[] Column(IEnumerable<(int Signal, Scalar Factor)> effects)
        {
            double[] column = new double[equations.Count + sensors.Count];
            foreach ((int signal, Scalar factor) in effects)
            {
                column[rows[signal]] = draft.Values.At(factor, 0);
            }

            return column;
        }

        var steady = new Echelon(draft.Budget);
        foreach (int signal in rows.Keys)
        {
            double[] column = Column(uses[signal]);
            column[rows[signal]] = Math.Abs(column[rows[signal]] - 1) > 1e-12 ? column[rows[signal]] - 1 : 0;
            if (sensors.FindIndex(sensor => sensor.Atom.Signal == signal) is >= 0 and int place)
            {
                column[equations.Count + place] = 1;
            }

            steady.Add(column);
        }

        List<int> disturbances = draft.SignalsOf(SignalKind.Disturbance).FindAll(uses.Contains);
        IEnumerable<Direction> candidates = (disturbances.Count >= sensors.Count ? disturbances : []).Select(Along)
            .Concat(sensors.Select(sensor => Own(sensor.Atom.Signal)))
            .Concat(draft.SignalsOf(SignalKind.Input).Select(Along))
            .Concat(equations.Select(equation => Own(equation.Target.Signal)));
        return [.. candidates.Where(direction => steady.Add(Column(direction.Effects(uses)))).Take(sensors.Count)];
    }

    /// <summary>A drift adds to a signal's own equation, or else to the signal wherever that is read.</summary>
    private sealed record Direction(int Signal, bool IsOwn)
    {
        public IEnumerable<(int Signal, Scalar Factor)> Effects(ILookup<int, (int, Scalar)> uses) =>
            IsOwn ? [(Signal, Scalar.One)] : uses[Signal];
    }
}
