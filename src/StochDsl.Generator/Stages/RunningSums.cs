using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Stages;

/// <summary>Makes the running sum of each <c>total</c> a hidden input, which equalities tie to what it adds up.</summary>
internal static class RunningSums
{
    /// <param name="totals">Their kinks have been replaced by hidden inputs.</param>
    public static IEnumerable<Constraint> Define(Problem problem, IEnumerable<Total> totals)
    {
        foreach (Total total in totals)
        {
            Position position = problem.Signals[total.Signal].Position;
            Affine summand = total.Summand.Rest;
            LinearTerm sum = new(new Atom(total.Signal, 0), Scalar.Number(-1));
            LinearTerm before = new(new Atom(total.Signal, -1), Scalar.One);
            Constraint Equality(LinearTerm[] terms, int firstStep, int lastStep) => new(
                FormattableString.Invariant($"the total on line {position.Line}"),
                [new Bound(terms, -summand.Constant, -summand.Constant, Scalar.Zero)],
                Probability: null, Margin.None, Price: null, firstStep, lastStep, position);

            yield return Equality([.. summand.Terms, sum], 0, 0);
            if (problem.Horizon > 1)
            {
                yield return Equality([.. summand.Terms, before, sum], 1, problem.Horizon - 1);
            }
        }
    }
}
