namespace StochDsl.Parser.Problems;

public enum Family { Normal, Uniform, Beta, Gamma, Moments }

/// <summary>
/// A scalar random variable, independent of all others and standardised to mean 0 and variance 1.
/// Means, deviations and covariance factors are coefficients of the polynomials that use it.
/// </summary>
/// <param name="ShapeA">Beta's a or gamma's shape; otherwise 0.</param>
/// <param name="ShapeB">Beta's b; otherwise 0.</param>
/// <param name="Once">Drawn one time for the whole horizon, as every source of an initial value is.</param>
public sealed record Source(Family Family, Scalar ShapeA, Scalar ShapeB, bool Once);

/// <param name="Sources">Ascending indices into <see cref="Problem.Sources"/>, repeated for powers. Empty for the constant.</param>
public sealed record Monomial(Scalar Coefficient, IReadOnlyList<int> Sources);

/// <summary>A sum of distinct monomials.</summary>
public sealed record Polynomial(IReadOnlyList<Monomial> Monomials);

/// <summary>The distribution of one disturbance component.</summary>
/// <param name="Value">Null for <c>residuals</c>.</param>
public sealed record Disturbance(int Signal, Polynomial? Value);
