using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Stages;

/// <summary>
/// Gives each kink of the cost a hidden input that lies above all its pieces, and takes its place in the cost.
/// One in the terminal cost is held over the horizon, so it is a single variable.
/// </summary>
internal sealed class Epigraph(Problem problem)
{
    private readonly List<Signal> signals =
    [
        .. from signal in problem.Signals
           where signal.Kind != SignalKind.PlantState
           select signal.Kind == SignalKind.Total ? signal with { Kind = SignalKind.Input } : signal,
    ];

    private readonly List<Constraint> constraints = [.. problem.Constraints];
    private readonly List<Hold> holds = [.. problem.Holds];

    /// <summary>The controller's side of the problem, with a quadratic cost. What is added comes last.</summary>
    public Problem Lower()
    {
        Quadratic stageCost = Lower(problem.StageCost, atEnd: false);
        Quadratic terminalCost = Lower(problem.TerminalCost, atEnd: true);
        Total[] totals = [.. problem.Totals.Select(total => total with { Summand = Lower(total.Summand, atEnd: false) })];
        return problem with
        {
            StageCost = stageCost,
            TerminalCost = terminalCost,
            Totals = totals,
            Signals = signals,
            Constraints = [.. constraints, .. RunningSums.Define(problem, totals)],
            Holds = holds,
            Plant = null,
        };
    }

    private Quadratic Lower(Quadratic cost, bool atEnd)
    {
        (List<ProductTerm> products, List<LinearTerm> terms) = ([.. cost.Products], [.. cost.Rest.Terms]);
        foreach (Kink kink in cost.Kinks)
        {
            string name = FormattableString.Invariant($":kink[{constraints.Count - problem.Constraints.Count + 1}]");
            Atom top = new(signals.Count, atEnd ? -1 : 0);
            signals.Add(new Signal(name, null, SignalKind.Input, kink.Position) { IsHidden = true });
            holds.AddRange(atEnd && problem.Horizon > 1 ? [new Hold(top.Signal, 1, problem.Horizon - 1)] : []);
            products.AddRange(kink.Form == KinkForm.Squared ? [new ProductTerm(top, top, kink.Weight)] : []);
            terms.AddRange(kink.Form == KinkForm.Squared ? [] : [new LinearTerm(top, kink.Weight)]);

            bool once = atEnd && kink.Form != KinkForm.Peak;
            LinearTerm below = new(once ? top : top with { Shift = 0 }, Scalar.Number(-1));
            Bound[] bounds = [.. kink.Pieces.Select(piece => new Bound([.. piece.Terms, below], Lower: null, -piece.Constant, Scalar.Zero))];
            string text = FormattableString.Invariant($"the cost on line {kink.Position.Line}");
            constraints.Add(new Constraint(text, bounds, Probability: null, Margin.None, Price: null, once ? problem.Horizon : 0, problem.Horizon - (once ? 0 : 1), kink.Position));
        }

        return cost with { Products = products, Rest = cost.Rest with { Terms = terms }, Kinks = [] };
    }
}
