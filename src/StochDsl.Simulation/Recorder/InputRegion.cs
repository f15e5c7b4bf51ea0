using StochDsl.Runtime.Contracts;
using StochDsl.Parser.Problems;
using StochDsl.Parser.Reduction;
using StochDsl.Simulation.Diagnostics;

namespace StochDsl.Simulation.Recorder;

/// <summary>What the constraints on inputs alone allow at a step: ranges, rate limits, sums and switches.</summary>
internal sealed class InputRegion
{
    private readonly NamedProblem file;
    private readonly int[] inputs;
    private readonly InputLimit[] limits;
    private readonly SwitchSetting switches;

    /// <param name="inputs">The signals that it is of. Constraints that involve others do not count.</param>
    /// <exception cref="SimulationException">An input has no range.</exception>
    public InputRegion(NamedProblem file, IReadOnlyList<double> paramValues, int[] inputs)
    {
        this.file = file;
        this.inputs = inputs;
        Problem problem = file.Problem;
        Names = [.. inputs.Select(signal => problem.Signals[signal].Name)];
        limits =
        [
            .. from constraint in problem.Constraints
               where constraint.FirstStep <= 1
               from bound in constraint.Bounds
               let limit = InputLimit.Of(bound, inputs, new Evaluation(paramValues, constraint.FirstStep))
               where limit is not null
               select limit,
        ];
        Ranges = FindRanges();
        switches = new SwitchSetting(problem, inputs, paramValues, new Projection(Ranges));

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

    public bool IsWhole(int input) => file.Problem.Signals[inputs[input]].IsWhole;

    /// <summary>
    /// How far an input may move in a step, in the direction in which that is less. A limit that bars one direction does not count.
    /// </summary>
    public double SlowerRateOf(int input) => limits
        .Where(limit => limit.Parts is [LimitPart first, LimitPart second] && first.Input == input
            && second.Input == input && first.Factor == -second.Factor)
        .SelectMany(limit => (double[])[Math.Abs(limit.Lower / limit.Parts[0].Factor), Math.Abs(limit.Upper / limit.Parts[0].Factor)])
        .Where(rate => rate > 0)
        .DefaultIfEmpty(double.PositiveInfinity)
        .Min();

    /// <summary>Allowed inputs near some.</summary>
    /// <param name="earlier">The rows before, the oldest first. Without any, limits that look back do not count.</param>
    /// <exception cref="SimulationException">The limits contradict each other.</exception>
    public double[] Nearest(double[] wanted, IReadOnlyList<double[]> earlier) =>
        switches.Nearest(wanted, limits, earlier) ?? throw Contradiction();

    private (double Lower, double Upper)[] FindRanges()
    {
        (double Lower, double Upper)[] ranges = InputRanges.Under(inputs.Length,
        [
            .. from limit in limits
               where !limit.LooksBack
               select new SumLimit([.. limit.Parts.Select(part => (part.Input, part.Factor))], limit.Lower, limit.Upper),
        ]);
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
}
