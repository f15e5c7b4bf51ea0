namespace StochDsl.Parser.Algebra;

/// <summary>Adds expansions and products of them, collecting like terms.</summary>
internal sealed class ExpansionSum(Budget budget)
{
    private readonly ScalarSum constant = new();
    private Dictionary<int[], Collected>? terms;

    public void Add(Expansion value, Scalar factor)
    {
        budget.Spend(1);
        constant.AddProduct(factor, value.Constant);
        AddTerms(value, factor);
    }

    public void Add(int[] factors, Scalar a, Scalar b, Position origin)
    {
        budget.Spend(1);
        terms ??= new Dictionary<int[], Collected>(FactorOrder.Instance);
        if (!terms.TryGetValue(factors, out Collected? collected))
        {
            terms[factors] = collected = new Collected { Origin = origin };
        }

        collected.Coefficient.AddProduct(a, b);

        // Of like terms, the largest is the one to blame.
        double size = a.IsNumber && b.IsNumber ? Math.Abs(a.Value * b.Value) : double.MaxValue;
        if (size > collected.Largest)
        {
            (collected.Largest, collected.Origin) = (size, origin);
        }
    }

    public void AddProduct(Expansion a, Expansion b, Position origin)
    {
        if (!a.Constant.IsNumber || !b.Constant.IsNumber)
        {
            budget.Spend(2);
        }

        constant.AddProduct(a.Constant, b.Constant);
        AddTerms(a, b.Constant);
        AddTerms(b, a.Constant);
        foreach (Term left in b.IsKnown ? [] : a.Terms)
        {
            foreach (Term right in b.Terms)
            {
                if (left.Factors.Length + right.Factors.Length > Limits.MaxDegree)
                {
                    throw DegreeTooHigh(origin);
                }

                Add(FactorOrder.Merge(left.Factors, right.Factors), left.Coefficient, right.Coefficient, origin);
            }
        }
    }

    public Expansion Total()
    {
        if (terms is null)
        {
            return Expansion.Of(constant.Total());
        }

        var kept = new List<Term>(terms.Count);
        foreach (KeyValuePair<int[], Collected> term in terms)
        {
            Scalar coefficient = term.Value.Coefficient.Total();
            if (!coefficient.Is(0))
            {
                kept.Add(new Term(term.Key, coefficient, term.Value.Origin));
            }
        }

        kept.Sort((a, b) => FactorOrder.Instance.Compare(a.Factors, b.Factors));
        return new Expansion(constant.Total(), [.. kept]);
    }

    public static MistakeException DegreeTooHigh(Position position) =>
        new(Code.PastLimit, position,
            $"This has a degree above {Limits.MaxDegree}. Lower it: constraints are affine, costs quadratic, " +
            "and only equations and sources take higher powers.");

    private void AddTerms(Expansion value, Scalar factor)
    {
        if (value.IsKnown || factor.Is(0))
        {
            return;
        }

        foreach (Term term in value.Terms)
        {
            Add(term.Factors, factor, term.Coefficient, term.Origin);
        }
    }

    private sealed class Collected
    {
        public ScalarSum Coefficient { get; } = new();

        public Position Origin { get; set; }

        public double Largest { get; set; }
    }
}
