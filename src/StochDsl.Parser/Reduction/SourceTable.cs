using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>The random sources of the problem, and the polynomials in them.</summary>
internal sealed class SourceTable(Draft draft)
{
    private int named;
    private int monomials;

    public List<Source> All { get; } = [];

    public int Add(Source source, Position position)
    {
        CheckCount(All.Count + 1, position);
        All.Add(source);
        return Variable.OfSource(All.Count - 1);
    }

    /// <summary>Marks the sources so far as named: they are the same draw wherever they stand.</summary>
    public void CloseNames() => named = All.Count;

    /// <summary>A copy in which each distribution that is written in place is drawn anew, for another component of a vector.</summary>
    public Expansion Redraw(Expansion value, Position position)
    {
        int first = Variable.OfSource(named);
        draft.Budget.SpendFlops(value.Terms.Length);
        if (!Array.Exists(value.Terms, term => term.Factors[^1] >= first))
        {
            return value;
        }

        var copies = new Dictionary<int, int>();
        int Copy(int factor) => factor < first ? factor : copies.TryGetValue(factor, out int copy) ? copy : copies[factor] = Add(All[Variable.Source(factor)], position);
        return value.Replace(draft.Budget, null, Copy);
    }

    public void CheckOnce(Expansion value, Position position, string why)
    {
        if (value.Terms.Any(term => term.Factors.Any(factor => !All[Variable.Source(factor)].Once)))
        {
            throw new MistakeException(Code.NotDrawnOnce, position, $"{why}, but this uses a source that is drawn afresh each step. Add 'once' to that source.");
        }
    }

    /// <summary>Converts an expansion that holds no signal.</summary>
    public Polynomial ToPolynomial(Expansion value, Steps steps, Position position)
    {
        CheckCount(monomials += value.Terms.Length, position);
        List<Monomial> all = value.Constant.Is(0) ? [] : [new Monomial(draft.Values.Finite(value.Constant, steps, position), [])];
        foreach (Term term in value.Terms)
        {
            int[] sources = new int[term.Factors.Length];
            for (int i = 0; i < sources.Length; i++)
            {
                sources[i] = Variable.Source(term.Factors[i]);
                if (i > 0 && sources[i] == sources[i - 1] && All[sources[i]].Family == Family.Moments)
                {
                    throw new MistakeException(Code.UnknownMoment, term.Origin, "The variance of this power needs moments that 'moments' does not give. Declare the source with a full distribution.");
                }
            }

            all.Add(new Monomial(draft.Values.Finite(term.Coefficient, steps, position), sources));
        }

        return new Polynomial(all);
    }

    private static void CheckCount(int count, Position position)
    {
        if (count > Limits.MaxRandomTerms)
        {
            throw new MistakeException(Code.PastLimit, position, $"With this, the problem has more than {Limits.MaxRandomTerms} random terms. Use fewer sources or lower powers.");
        }
    }
}
