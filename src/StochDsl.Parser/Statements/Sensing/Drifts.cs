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

        List<(int Signal, Scalar Factor)[]> directions = sensors is null
            ? [.. Enumerable.Range(0, draft.Signals.Count).Where(system.HasNext).Select(Own)]
            : Choose(draft, system.Equations, sensors);
        return new IntegralAction(fraction, [.. directions.Select((effects, i) => system.AddConstantState($":drift[{i + 1}]", effects, setting.Position))]);
    }

    private static (int, Scalar)[] Own(int signal) => [(signal, Scalar.One)];

    /// <summary>
    /// A drift adds to a disturbance where there are enough of those, since they say where the model is weak. Else it adds to the equation of a
    /// measured signal, to an input, or to any equation: the first that a steady state can tell from the plant's own, as an integrator's cannot be.
    /// </summary>
    private static List<(int, Scalar)[]> Choose(Draft draft, List<Equation> equations, List<Sensor> sensors)
    {
        Dictionary<int, int> rows = equations.Select((equation, row) => (equation.Target.Signal, row)).ToDictionary(pair => pair.Signal, pair => pair.row);
        ILookup<int, (int, Scalar)> uses = equations.SelectMany(equation => equation.Value.Terms.Select(term => (Used: term.Atom.Signal, equation.Target.Signal, term.Coefficient)))
            .GroupBy(use => (use.Used, use.Signal), use => use.Coefficient).ToLookup(use => use.Key.Used, use => (use.Key.Signal, use.Aggregate((a, b) => a + b)));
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
        IEnumerable<(int, Scalar)[]> candidates = (disturbances.Count >= sensors.Count ? disturbances : []).Select(disturbance => uses[disturbance].ToArray())
            .Concat(sensors.Select(sensor => Own(sensor.Atom.Signal)))
            .Concat(draft.SignalsOf(SignalKind.Input).Select(input => uses[input].ToArray()))
            .Concat(equations.Select(equation => Own(equation.Target.Signal)));
        return [.. candidates.Where(effects => steady.Add(Column(effects))).Take(sensors.Count)];
    }
}
