using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>Where each signal stands in a window: a row of all signals for each step from the oldest that anything reads to the next.</summary>
/// <param name="Depth">How many earlier steps there are.</param>
internal readonly record struct Frame(int Signals, int Depth)
{
    public int Length => Signals * (Depth + 2);

    public int this[Atom atom] => this[atom.Signal, atom.Shift];

    public int this[int signal, int shift] => ((shift + Depth) * Signals) + signal;

    public static Frame Of(Problem problem)
    {
        Quadratic[] costs = [problem.StageCost, problem.TerminalCost];
        Equation[] equations = [.. problem.Model ?? [], .. problem.Plant?.Equations ?? [], .. problem.Plant?.Excitations ?? []];
        IEnumerable<Atom> mentioned = equations.SelectMany(equation => equation.Value.Terms)
            .Concat(costs.SelectMany(cost => cost.Rest.Terms))
            .Concat(problem.Constraints.SelectMany(constraint => constraint.Bounds).SelectMany(bound => bound.Terms))
            .Select(term => term.Atom)
            .Concat(costs.SelectMany(cost => cost.Products).SelectMany(product => (Atom[])[product.Left, product.Right]))
            .Concat(problem.Initial.Concat(problem.Plant?.Initial ?? []).Select(value => value.Target));
        return new Frame(problem.Signals.Count, mentioned.Select(atom => -atom.Shift).Append(problem.Data?.Lag ?? 1).Max());
    }

    /// <summary>Makes the next step the current one.</summary>
    public void Advance(double[] window) => Array.Copy(window, Signals, window, 0, Length - Signals);
}
