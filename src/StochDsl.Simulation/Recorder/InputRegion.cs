using StochDsl.Runtime.Contracts;
using StochDsl.Parser.Problems;
using StochDsl.Parser.Reduction;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Recorder;

/// <summary>What the constraints on inputs alone allow at a step: ranges, rate limits and sums.</summary>
internal sealed class InputRegion
{
    /// <summary>A limit counts as kept within this share of the ranges that it involves.</summary>
    private const double Tolerance = 1e-13, Broken = 1e-9;

    private const int MostSweeps = 2000;

    private readonly NamedProblem file;
    private readonly int[] inputs;
    private readonly Limit[] limits;

    /// <exception cref="SimulationException">An input has no range.</exception>
    public InputRegion(NamedProblem file, double[] paramValues)
    {
        this.file = file;
        Problem problem = file.Problem;
        inputs = [.. Enumerable.Range(0, problem.Signals.Count).Where(signal => problem.Signals[signal].Kind == SignalKind.Input)];
        Names = [.. inputs.Select(signal => problem.Signals[signal].Name)];
        limits =
        [
            .. from constraint in problem.Constraints
               where constraint.FirstStep <= 1
               from bound in constraint.Bounds
               where bound.Terms.Count > 0 && bound.Terms.All(term => inputs.Contains(term.Atom.Signal))
               let values = new Evaluation(paramValues, constraint.FirstStep)
               select new Limit(
                   [.. bound.Terms.Select(term =>
                       new Part(Array.IndexOf(inputs, term.Atom.Signal), -term.Atom.Shift, values[term.Coefficient]))],
                   bound.Lower is null ? double.NegativeInfinity : values[bound.Lower],
                   bound.Upper is null ? double.PositiveInfinity : values[bound.Upper]),
        ];
        Ranges = FindRanges();
        double? Declared(int signal) => problem.Initial.FirstOrDefault(value => value.Target == new Atom(signal, -1))?.Value.Monomials
            .Where(monomial => monomial.Sources.Count == 0).Sum(monomial => monomial.Coefficient.Evaluate(paramValues, 0));
        double[] wanted = [.. inputs.Select((signal, i) =>
            Math.Clamp(Declared(signal) ?? ((Ranges[i].Lower + Ranges[i].Upper) / 2), Ranges[i].Lower, Ranges[i].Upper))];
        Start = Nearest(wanted, earlier: []);
    }

    public string[] Names { get; }

    public (double Lower, double Upper)[] Ranges { get; }

    /// <summary>The inputs before the test: as <c>initial</c> has them, or else in the middle of their ranges.</summary>
    public double[] Start { get; }

    /// <summary>
    /// How far an input may move in a step, in the direction in which that is less. A limit that bars one direction does not count.
    /// </summary>
    public double SlowerRateOf(int input) => limits
        .Where(limit => limit.Parts is [Part first, Part second] && first.Input == input
            && second.Input == input && first.Factor == -second.Factor)
        .SelectMany(limit => (double[])[Math.Abs(limit.Lower / limit.Parts[0].Factor), Math.Abs(limit.Upper / limit.Parts[0].Factor)])
        .Where(rate => rate > 0)
        .DefaultIfEmpty(double.PositiveInfinity)
        .Min();

    /// <summary>The allowed inputs that are nearest to some, by Hildreth's method.</summary>
    /// <param name="earlier">The rows before, the oldest first. Without any, limits that look back do not count.</param>
    /// <exception cref="SimulationException">The limits contradict each other.</exception>
    public double[] Nearest(double[] wanted, IReadOnlyList<double[]> earlier)
    {
        double[] row = [.. wanted];
        double[] multipliers = new double[limits.Length];
        double largest = double.PositiveInfinity;
        for (int sweep = 0; sweep < MostSweeps && largest > Tolerance; sweep++)
        {
            largest = 0;
            for (int j = 0; j < limits.Length; j++)
            {
                if (earlier.Count > 0 || limits[j].Parts.All(part => part.Back == 0))
                {
                    largest = Math.Max(largest, Relax(limits[j], row, earlier, ref multipliers[j]));
                }
            }
        }

        return largest <= Broken
            ? [.. row.Select((value, i) => Math.Clamp(value, Ranges[i].Lower, Ranges[i].Upper))]
            : throw Contradiction();
    }

    /// <summary>Takes back what a limit has pushed, and pushes again as far as is needed. Gives the change, in ranges.</summary>
    private double Relax(Limit limit, double[] row, IReadOnlyList<double[]> earlier, ref double multiplier)
    {
        double WidthOf(Part part) => Ranges[part.Input].Upper - Ranges[part.Input].Lower;
        Part[] present = Array.FindAll(limit.Parts, part => part.Back == 0);
        double weight = present.Sum(part => Math.Pow(part.Factor * WidthOf(part), 2));
        if (weight == 0)
        {
            return 0;
        }

        double value =
            limit.Parts.Sum(part => part.Factor * (part.Back == 0 ? row : earlier[Math.Max(earlier.Count - part.Back, 0)])[part.Input]);
        double free = value - (multiplier * weight);
        double change = ((Math.Min(Math.Max(free, limit.Lower), limit.Upper) - free) / weight) - multiplier;
        multiplier += change;
        Array.ForEach(present, part => row[part.Input] += change * part.Factor * WidthOf(part) * WidthOf(part));
        return Math.Abs(change) * Math.Sqrt(weight);
    }

    /// <summary>A second round finds what a sum leaves to each of its parts.</summary>
    private (double Lower, double Upper)[] FindRanges()
    {
        (double Lower, double Upper)[] ranges = [.. inputs.Select(_ => (double.NegativeInfinity, double.PositiveInfinity))];
        Limit[] present = [.. limits.Select(limit => limit with { Parts = Array.FindAll(limit.Parts, part => part.Factor != 0) })
            .Where(limit => limit.Parts.All(part => part.Back == 0))];
        foreach ((Limit limit, Part own) in present.Concat(present).SelectMany(limit => limit.Parts.Select(part => (limit, part))))
        {
            double Others(double sign) => limit.Parts.Where(part => part != own)
                .Sum(part => part.Factor * (part.Factor * sign > 0 ? ranges[part.Input].Upper : ranges[part.Input].Lower));
            double low = (limit.Lower - Others(1)) / own.Factor;
            double high = (limit.Upper - Others(-1)) / own.Factor;
            ranges[own.Input] = SignalLimits.Intersect([ranges[own.Input], own.Factor > 0 ? (low, high) : (high, low)]);
        }

        foreach ((int i, (double lower, double upper)) in ranges.Indexed())
        {
            if (!double.IsFinite(upper - lower))
            {
                throw file.Error(Trouble.NoExcitation, file.Problem.Signals[inputs[i]].Position,
                    $"Nothing says how far a test may move {Names[i]}. Bound it on both sides in 'subject to'.");
            }
        }

        return ranges.All(range => range.Lower <= range.Upper) ? ranges : throw Contradiction();
    }

    private SimulationException Contradiction() => file.Error(Trouble.NoExcitation, file.Problem.Position,
        "The limits on the inputs contradict each other, so no test can keep them. Widen one.");

    /// <param name="Back">How many steps ago.</param>
    private readonly record struct Part(int Input, int Back, double Factor);

    private sealed record Limit(Part[] Parts, double Lower, double Upper);
}
