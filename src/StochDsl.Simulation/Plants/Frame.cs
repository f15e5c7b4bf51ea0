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
        IEnumerable<Atom> mentioned = problem.Reads.Concat(problem.Plant?.Reads ?? []).Concat(problem.Initial.Concat(problem.Plant?.Initial ?? []).Select(value => value.Target));
        return new Frame(problem.Signals.Count, mentioned.Select(atom => -atom.Shift).Append(problem.Data?.Lag ?? 1).Max());
    }

    /// <summary>Makes the next step the current one.</summary>
    public void Advance(double[] window) => Array.Copy(window, Signals, window, 0, Length - Signals);
}
