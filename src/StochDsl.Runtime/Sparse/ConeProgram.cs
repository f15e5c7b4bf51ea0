using StochDsl.Runtime.Sparse;

namespace StochDsl.Runtime;

/// <summary>
/// The numeric problem, for other solvers: minimise x'Px/2 + q'x + constant subject to Ax = b and h - Gx in a product of cones.
/// The first <see cref="LinearRows"/> entries of h - Gx are non-negative; then each second-order cone has its head first.
/// </summary>
public sealed class ConeProgram
{
    private readonly ProgramWriter written;

    internal ConeProgram(ProgramBuilder builder) => (written, FirstInput) = (builder.Writer, builder.FirstInput);

    /// <summary>The upper triangle of P.</summary>
    public SparseMatrix P => written.Cost.Matrix;

    /// <summary>q.</summary>
    public ReadOnlySpan<double> Q => written.Cost.Right;

    /// <summary>The cost's constant.</summary>
    public double Constant => written.Constant;

    /// <summary>A.</summary>
    public SparseMatrix A => written.Equalities.Matrix;

    /// <summary>b.</summary>
    public ReadOnlySpan<double> B => written.Equalities.Right;

    /// <summary>G.</summary>
    public SparseMatrix G => written.Inequalities.Matrix;

    /// <summary>h.</summary>
    public ReadOnlySpan<double> H => written.Inequalities.Right;

    /// <summary>The number of linear inequalities.</summary>
    public int LinearRows => written.Sides.Count;

    /// <summary>The number of rows of each second-order cone.</summary>
    public IReadOnlyList<int> ConeSizes => written.ConeSizes;

    /// <summary>Where the input to apply stands in x, in declaration order.</summary>
    public IReadOnlyList<int> FirstInput { get; }
}
