namespace StochDsl.Parser.Problems;

public readonly record struct LinearTerm(Atom Atom, Scalar Coefficient);

/// <summary>Terms are sorted by signal and shift, each atom stands once, and no coefficient is the number 0.</summary>
public sealed record Affine(IReadOnlyList<LinearTerm> Terms, Scalar Constant);

/// <summary><c>Coefficient * Left * Right</c>. Each unordered pair stands once, with its whole coefficient.</summary>
public readonly record struct ProductTerm(Atom Left, Atom Right, Scalar Coefficient);

/// <summary>How a kink counts: as it is, by its square, or by its largest value over the steps 0..N-1.</summary>
public enum KinkForm { Plain, Squared, Peak }

/// <summary>A weight that is not negative, times the largest of some affine expressions of the planned means.</summary>
public sealed record Kink(Scalar Weight, IReadOnlyList<Affine> Pieces, KinkForm Form, Position Position);

public sealed record Quadratic(IReadOnlyList<ProductTerm> Products, Affine Rest)
{
    /// <summary>What <c>abs</c>, <c>max</c> and <c>peak</c> add.</summary>
    public IReadOnlyList<Kink> Kinks { get; init; } = [];

    /// <summary>The weight of <c>lqr</c> in a terminal cost, or 0.</summary>
    public double Lqr { get; init; }

    public IEnumerable<Atom> Reads => Rest.Terms.Concat(Kinks.SelectMany(kink => kink.Pieces).SelectMany(piece => piece.Terms)).Select(term => term.Atom)
        .Concat(Products.SelectMany(product => new[] { product.Left, product.Right }));
}
