namespace StochDsl.Parser.Problems;

public readonly record struct LinearTerm(Atom Atom, Scalar Coefficient);

/// <summary>Terms are sorted by signal and shift, each atom stands once, and no coefficient is the number 0.</summary>
public sealed record Affine(IReadOnlyList<LinearTerm> Terms, Scalar Constant);

/// <summary><c>Coefficient * Left * Right</c>. Each unordered pair stands once, with its whole coefficient.</summary>
public readonly record struct ProductTerm(Atom Left, Atom Right, Scalar Coefficient);

public sealed record Quadratic(IReadOnlyList<ProductTerm> Products, Affine Rest);
