using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Checks the quadratic terms of a cost at the declared params, at every step.</summary>
internal static class Convexity
{
    public static void Check(Draft draft, Term[] products, Steps steps)
    {
        // A square that no product touches needs only its sign, which keeps the matrix small.
        var coupled = new List<int>();
        var places = new Dictionary<int, int>();
        foreach (Term term in products)
        {
            if (term.Factors[0] == term.Factors[1])
            {
                CheckSign(draft, term, steps);
                continue;
            }

            foreach (int factor in term.Factors.Where(factor => !places.ContainsKey(factor)))
            {
                places[factor] = coupled.Count;
                coupled.Add(factor);
            }
        }

        Term[] terms = Array.FindAll(products, term => places.ContainsKey(term.Factors[0]));
        bool usesStep = Array.Exists(terms, term => term.Coefficient.UsesStep);
        draft.Budget.Spend(Math.Pow(coupled.Count, 2) / 8);
        double[,] weights = new double[coupled.Count, coupled.Count];
        for (int step = steps.First; step <= (usesStep ? steps.Last : steps.First) && terms.Length > 0; step++)
        {
            draft.Budget.SpendFlops(2 * terms.Length);
            foreach (Term term in terms)
            {
                int i = places[term.Factors[0]], j = places[term.Factors[1]];
                weights[i, j] = weights[j, i] = draft.Values.At(term.Coefficient, step) / (i == j ? 1 : 2);
            }

            if (Definiteness.FindFault(weights, draft.Budget) is (int row, int column))
            {
                Term blamed = terms.First(term => term.Factors.Contains(coupled[row]) && term.Factors.Contains(coupled[column]));
                string when = StepValues.When(Array.Exists(terms, term => term.Coefficient.UsesParams), usesStep, step);
                throw new MistakeException(Code.NotConvex, blamed.Origin, $"The cost is not convex{when}: the product {draft.Show(blamed)} outweighs the squares. Lower its weight, or raise theirs until the weight matrix is positive semidefinite.");
            }
        }
    }

    private static void CheckSign(Draft draft, Term square, Steps steps)
    {
        if (draft.Values.FirstStep(square.Coefficient, steps, weight => weight < 0) is int step)
        {
            throw new MistakeException(Code.NotConvex, square.Origin,
                $"The cost is not convex: {draft.Show(square)} has the weight {Wording.Number(draft.Values.At(square.Coefficient, step))}{StepValues.When(square.Coefficient, step)}. Make the weight positive or zero.");
        }
    }
}
