using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Stages;

/// <summary>
/// The bounds that a search for switch positions moves: those of each either-or, and an open range for each input that switches.
/// They follow the written constraints.
/// </summary>
internal sealed class SwitchBounds
{
    public SwitchBounds(Problem problem)
    {
        foreach (EitherOr choice in problem.EitherOrs)
        {
            Add(choice.Text, [.. choice.Alternatives.SelectMany(bounds => bounds)], choice.FirstStep, choice.LastStep, choice.Position);
            for (int place = 0; place < choice.Alternatives.Count; place++)
            {
                foreach (Bound bound in choice.Alternatives[place])
                {
                    Alternatives.Add((bound, place + 1));
                }
            }
        }

        int index = problem.Constraints.Concat(Constraints).Sum(constraint => constraint.Bounds.Count);
        foreach (int input in problem.Switches)
        {
            Signal signal = problem.Signals[input];
            Bound open = new(
                [new LinearTerm(new Atom(input, 0), Scalar.One)],
                Scalar.Number(double.NegativeInfinity), Scalar.Number(double.PositiveInfinity), Scalar.Zero);
            Add($"the range of {signal.Name}", [open], 0, problem.Horizon - 1, signal.Position);
            Ranges.Add((input, index++));
        }
    }

    public List<Constraint> Constraints { get; } = [];

    /// <summary>For each input that switches, the index of its range among all bounds.</summary>
    public List<(int Signal, int Bound)> Ranges { get; } = [];

    private List<(Bound Bound, int Alternative)> Alternatives { get; } = [];

    /// <summary>Which comparison of its either-or a bound belongs to, counted from 1. It is 0 for any other bound.</summary>
    public int AlternativeOf(Bound bound) => Alternatives.Find(known => ReferenceEquals(known.Bound, bound)).Alternative;

    private void Add(string text, Bound[] bounds, int firstStep, int lastStep, Position position) =>
        Constraints.Add(new Constraint(text, bounds, Probability: null, Margin.None, Price: null, firstStep, lastStep, position));
}
