namespace StochDsl.Parser.Algebra;

/// <param name="Factors">At least one <see cref="Variable"/>, ascending, repeated for powers.</param>
/// <param name="Origin">Where the factors came together, for the diagnostic that rejects the term.</param>
internal sealed record Term(int[] Factors, Scalar Coefficient, Position Origin);

/// <summary>A scalar expression multiplied out: a polynomial in signals, sources and nodes, with distinct terms in ascending order.</summary>
internal sealed class Expansion(Scalar constant, Term[] terms)
{
    public static Expansion Zero { get; } = Of(Scalar.Zero);

    public static Expansion One { get; } = Of(Scalar.One);

    public Scalar Constant => constant;

    public Term[] Terms => terms;

    /// <summary>Known before a solve: it holds no signal and no source.</summary>
    public bool IsKnown => terms.Length == 0;

    public bool IsNumber => IsKnown && constant.IsNumber;

    public static Expansion Of(Scalar value) => new(value, []);

    public static Expansion Of(double value) => Of(Scalar.Number(value));

    public static Expansion OfVariable(int variable, Position origin) => new(Scalar.Zero, [new Term([variable], Scalar.One, origin)]);

    /// <summary>Whether it differs from another in its constant at most. Formulas count as the same only if they are one node.</summary>
    public bool HasSameTerms(Expansion other) => terms.Length == other.Terms.Length
        && terms.Zip(other.Terms, (a, b) => a.Factors.SequenceEqual(b.Factors) && AreSame(a.Coefficient, b.Coefficient)).All(same => same);

    public bool IsSameAs(Expansion other) => HasSameTerms(other) && AreSame(constant, other.Constant);

    /// <summary>Puts other variables in the place of its own.</summary>
    /// <param name="origin">Where the new terms stand, or null to leave that as it is.</param>
    public Expansion Replace(Budget budget, Position? origin, Func<int, int> replace)
    {
        var sum = new ExpansionSum(budget);
        sum.Add(Of(constant), Scalar.One);
        foreach (Term term in terms)
        {
            int[] factors = [.. term.Factors.Select(replace)];
            Array.Sort(factors);
            sum.Add(factors, term.Coefficient, Scalar.One, origin ?? term.Origin);
        }

        return sum.Total();
    }

    /// <summary>Puts whole expansions in the place of its variables.</summary>
    /// <param name="replace">Gives null for a variable that stays.</param>
    public Expansion Substitute(Budget budget, Func<int, Expansion?> replace)
    {
        var sum = new ExpansionSum(budget);
        sum.Add(Of(constant), Scalar.One);
        foreach (Term term in terms)
        {
            Expansion product = One;
            foreach (int factor in term.Factors)
            {
                var longer = new ExpansionSum(budget);
                longer.AddProduct(product, replace(factor) ?? OfVariable(factor, term.Origin), term.Origin);
                product = longer.Total();
            }

            sum.Add(product, term.Coefficient);
        }

        return sum.Total();
    }

    private static bool AreSame(Scalar a, Scalar b) => ReferenceEquals(a, b) || (a.IsNumber && b.Is(a.Value));
}
