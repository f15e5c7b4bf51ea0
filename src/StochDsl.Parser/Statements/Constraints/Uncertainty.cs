using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>What kind of randomness a plan meets, from its disturbances and its initial values.</summary>
internal sealed class Uncertainty
{
    /// <param name="automatic">Whether the runtime chooses the model, whose error the margins must then follow.</param>
    public Uncertainty(Draft draft, List<Disturbance> disturbances, List<InitialValue> initial, bool automatic)
    {
        bool hasResiduals = disturbances.Exists(disturbance => disturbance.Value is null);
        Monomial[] random = [.. disturbances.Select(disturbance => disturbance.Value).Concat(initial.Select(value => value.Value))
            .SelectMany(polynomial => polynomial?.Monomials ?? []).Where(monomial => monomial.Sources.Count > 0)];
        bool gaussian = !hasResiduals && Array.TrueForAll(random, monomial => monomial.Sources is [int source] && draft.Sources.All[source].Family == Family.Normal);
        IsRandom = hasResiduals || random.Length > 0;
        DefaultMargin = automatic ? Margin.Adaptive : gaussian ? Margin.Gaussian : Margin.Cantelli;
    }

    public bool IsRandom { get; }

    public Margin DefaultMargin { get; }
}
