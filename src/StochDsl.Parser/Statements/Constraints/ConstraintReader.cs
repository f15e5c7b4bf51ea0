using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reduces one constraint, for one value of each loop variable.</summary>
internal sealed class ConstraintReader(Draft draft, Timing timing, Uncertainty uncertainty, Statement statement)
{
    private readonly Comparison comparison = Comparison.Of(statement.Value);
    private readonly string owner = $"the constraint on line {statement.Position.Line}";
    private readonly string remedyAtEnd = Totals.AreIn(draft, statement) ? "Move it inside total(...)." : "End the range of k at N-1.";
    private bool warned;

    public Constraint Read(Evaluator evaluator, Steps steps, string text)
    {
        List<List<Bound>> components = [];
        Scalar? probability = null, price = null;
        Margin margin = ChooseMargin();
        bool sound = draft.Report.Try(statement.Position, () => components = ReadComponents(evaluator, steps));
        sound &= draft.Report.Try(statement.Position, () => probability = ReadProbability(evaluator, steps));
        sound &= draft.Report.Try(statement.Position, () => price = ReadPrice(evaluator, steps));
        if (!sound)
        {
            throw MistakeException.Consequence();
        }

        var bounds = new List<Bound>();
        var risks = new Scalar?[3];
        foreach (List<Bound> component in components)
        {
            int sides = component.Sum(bound => (bound.Lower is null ? 0 : 1) + (bound.Upper is null ? 0 : 1));
            Scalar risk = probability is null ? Scalar.Zero : risks[sides] ??= Risk(probability, components.Count * sides, margin, steps);
            bounds.AddRange(component.Select(bound => bound with { Risk = risk }));
        }

        return new Constraint(text, bounds, probability, margin, price, steps.First, steps.Last, statement.Position);
    }

    private Margin ChooseMargin() => statement.Option?.Text switch
    {
        null => comparison.Probability is null ? Margin.None : uncertainty.DefaultMargin,
        _ when comparison.Probability is null =>
            throw new MistakeException(Code.ConstraintForm, statement.Option.Position, "Only a chance constraint has a margin. Write P(...) >= 0.9, or remove 'using'."),
        "gaussian" => Margin.Gaussian,
        "cantelli" => Margin.Cantelli,
        "adaptive" => Margin.Adaptive,
        _ => Margin.Unimodal,
    };

    private List<List<Bound>> ReadComponents(Evaluator evaluator, Steps steps)
    {
        Evaluator inner = comparison.Probability is null ? evaluator : evaluator.Within("a chance constraint", Allowed.Varying | Allowed.Signals);
        Matrix[] sides = inner.Align(inner.EvaluateEach(comparison.Sides), i => comparison.Sides[i].Position);
        if (Array.TrueForAll(sides, side => side.IsKnown))
        {
            throw new MistakeException(Code.ConstraintForm, statement.Value.Position, "This constraint holds no signal, so no plan can change it. Bound an input, an output or a state.");
        }

        Expansion Prepare(Expansion side)
        {
            side = draft.AffineSide(side);
            timing.Check(side, steps, remedyAtEnd);
            CheckBare(side);
            WarnOfHeldMeans(side, steps);
            return side.IsKnown ? side : side.Replace(draft.Budget, null, variable => Variable.Of(Variable.Atom(variable)));
        }

        var bounds = new BoundBuilder(evaluator, steps, statement.Value.Position);
        return [.. Enumerable.Range(0, sides[0].Count)
            .Select(i => bounds.Build(Array.ConvertAll(sides, side => Prepare(side.Entries[i])), comparison.IsEquality))
            .Where(component => component.Count > 0)];
    }

    private void CheckBare(Expansion side)
    {
        if (comparison.Probability is null && uncertainty.IsRandom
            && Array.Find(side.Terms, term => !Variable.IsMean(term.Factors[0]) && draft.KindOf(Variable.Atom(term.Factors[0])) is not (SignalKind.Input or SignalKind.Known)) is Term bare)
        {
            string name = draft.Show(bare);
            throw new MistakeException(Code.BareBound, bare.Origin, comparison.IsEquality
                ? $"{name} is random, so it cannot equal anything for certain. Write mean({name}) to fix its mean, or give it a band in P(...) >= 0.9."
                : $"{name} is random, so a bound on it cannot hold for certain. Write P(...) >= 0.9 to hold it with a probability, or mean({name}) to bound its mean.");
        }
    }

    private void WarnOfHeldMeans(Expansion side, Steps steps)
    {
        if (comparison is { IsEquality: true, Probability: null } && uncertainty.IsRandom && !warned && Array.Find(side.Terms, term =>
            !Variable.IsMean(term.Factors[0]) && Variable.Atom(term.Factors[0]) is Atom atom && draft.KindOf(atom) == SignalKind.Input && steps.Last + atom.Shift > 0) is Term bare)
        {
            warned = true;
            draft.Report.Warn(Code.HeldMeans, statement.Position,
                $"This equality holds only for the means: after step 0, {draft.Show(bare)} still answers to the disturbances, and the plan counts on that. " +
                "Write mean(...) if that is meant. To tie inputs in every outcome, use 'hold', or write one in terms of the others in the model.");
        }
    }

    private Scalar? ReadProbability(Evaluator evaluator, Steps steps)
    {
        if (comparison.Probability is not Expression written)
        {
            return null;
        }

        Scalar probability = evaluator.Single(written, "a probability", Allowed.Varying);
        MistakeException Fail(int step)
        {
            double value = draft.Values.At(probability, step);
            string remedy = value is > 1 and < 100 ? $"For {Wording.Number(value)}% write {Wording.Number(value / 100)}."
                : value is 1 or 100 ? "Certainty would need an infinite margin, so use a value such as 0.999." : "Use a value such as 0.9.";
            return new MistakeException(Code.BadProbability, written.Position, $"The probability is {Wording.Number(value)}{StepValues.When(probability, step)}, but it must be above 0 and below 1. {remedy}");
        }

        draft.Values.Require(probability, strict: true, steps, written.Position, $"the probability of {owner} must be above 0", Fail);
        draft.Values.Require(Scalar.One - probability, strict: true, steps, written.Position, $"the probability of {owner} must be below 1", Fail);
        return probability;
    }

    private Scalar Risk(Scalar probability, int shares, Margin margin, Steps steps)
    {
        Position position = comparison.Probability!.Position;
        if (margin == Margin.Gaussian && shares == 1)
        {
            draft.Values.Require(probability - Scalar.Number(0.5), strict: false, steps, position, $"the probability of {owner} must be at least 0.5", step => new MistakeException(
                Code.BadProbability, position, $"The probability is {Wording.Number(draft.Values.At(probability, step))}{StepValues.When(probability, step)}, and below 0.5 a Gaussian margin is not convex. Give the probability that the bound holds, not the risk."));
        }

        return draft.Values.Finite((Scalar.One - probability) / Scalar.Number(shares), steps, position);
    }

    private Scalar? ReadPrice(Evaluator evaluator, Steps steps)
    {
        if (statement.Price is not Expression written)
        {
            return null;
        }

        Scalar price = evaluator.Single(written, "a price", Allowed.Varying);
        draft.Values.Require(price, strict: true, steps, written.Position, $"the price of {owner} must be positive", step => new MistakeException(
            Code.BadNumber, written.Position, $"The price is {Wording.Number(draft.Values.At(price, step))}{StepValues.When(price, step)}, but it must be positive. Use a large one, such as 1e4."));
        return price;
    }
}
