namespace StochDsl.Parser.Algebra;

/// <summary>Counts work before it is done, which bounds time and memory alike and gives the same verdict on every machine.</summary>
internal sealed class Budget(CancellationToken cancellation)
{
    private const int FlopsPerTerm = 32;

    private double spent;

    /// <summary>Pays for terms, entries or nodes that are about to be allocated.</summary>
    public void Spend(double terms)
    {
        cancellation.ThrowIfCancellationRequested();
        spent += terms;
        if (spent > Limits.MaxWork)
        {
            throw new StopException(Code.TooMuchWork, $"Multiplying out the expressions up to here takes more than {Limits.MaxWork / 1_000_000} million terms. Use smaller matrices, lower powers or shorter loops.");
        }
    }

    public void SpendFlops(double flops) => Spend(flops / FlopsPerTerm);
}
