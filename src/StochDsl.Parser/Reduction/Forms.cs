using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>Converts expansions to the forms of the checked problem.</summary>
internal static class Forms
{
    /// <summary>One side of a constraint, with its known factors in the coefficients.</summary>
    public static Expansion AffineSide(this Draft draft, Expansion value)
    {
        value = draft.Known.Fold(value);
        if (Array.Find(value.Terms, term => term.Factors.Count(Variable.IsSignal) > 1) is Term product)
        {
            throw new MistakeException(Code.NotAffine, product.Origin,
                $"A constraint must be affine in the signals, but this gives the product {draft.Show(product)}. " +
                "Make it an output of a model, whose equations may be nonlinear, and bound that.");
        }

        return value;
    }

    /// <summary>The terms that are a single signal.</summary>
    public static List<LinearTerm> LinearTerms(this Draft draft, Expansion value, Steps steps)
    {
        draft.Budget.Spend(value.Terms.Length);
        var terms = new List<LinearTerm>();
        foreach (Term term in value.Terms)
        {
            if (term.Factors is [int variable] && Variable.IsSignal(variable))
            {
                terms.Add(new LinearTerm(Variable.Atom(variable), draft.Values.Finite(term.Coefficient, steps, term.Origin)));
            }
        }

        return terms;
    }

    public static Affine AffinePart(this Draft draft, Expansion value, Steps steps, Position position) =>
        new(draft.LinearTerms(value, steps), draft.Values.Finite(value.Constant, steps, position));

    /// <summary>The signals that the left side of a statement names.</summary>
    /// <param name="example">What such a left side looks like.</param>
    public static Atom[] Targets(this Evaluator evaluator, Syntax.Expression target, string example)
    {
        Matrix value = evaluator.Evaluate(target);
        var atoms = new Atom[value.Count];
        for (int i = 0; i < atoms.Length; i++)
        {
            Expansion entry = value.Entries[i];
            atoms[i] = value.IsVector && entry.Constant.Is(0) && entry.Terms is [{ Factors: [int variable] } term] && term.Coefficient.Is(1) && Variable.IsSignal(variable)
                ? Variable.Atom(variable)
                : throw new MistakeException(Code.BadTarget, target.Position, $"Only signals can stand here, without factors or sums. Write it as in {example}.");
        }

        return atoms;
    }
}
