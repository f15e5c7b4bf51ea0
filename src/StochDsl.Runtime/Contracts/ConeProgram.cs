namespace StochDsl.Runtime;

/// <summary>
/// The numeric problem, for other solvers: minimise x'Px/2 + q'x + constant subject to Ax = b and h - Gx in a product of cones.
/// The first <see cref="LinearRows"/> entries of h - Gx are non-negative; then each second-order cone has its head first.
/// </summary>
public sealed class ConeProgram
{
    private readonly double[] q, b, h;

    internal ConeProgram(
        (SparseMatrix, double[]) cost, (SparseMatrix, double[]) equalities, (SparseMatrix, double[]) inequalities,
        double constant, int linearRows, IReadOnlyList<int> coneSizes, IReadOnlyList<int> firstInput)
    {
        ((P, q), (A, b), (G, h)) = (cost, equalities, inequalities);
        (Constant, LinearRows, ConeSizes, FirstInput) = (constant, linearRows, coneSizes, firstInput);
    }

    /// <summary>The upper triangle of P.</summary>
    public SparseMatrix P { get; }

    /// <summary>q.</summary>
    public ReadOnlySpan<double> Q => q;

    /// <summary>The cost's constant.</summary>
    public double Constant { get; }

    /// <summary>A.</summary>
    public SparseMatrix A { get; }

    /// <summary>b.</summary>
    public ReadOnlySpan<double> B => b;

    /// <summary>G.</summary>
    public SparseMatrix G { get; }

    /// <summary>h.</summary>
    public ReadOnlySpan<double> H => h;

    /// <summary>The number of linear inequalities.</summary>
    public int LinearRows { get; }

    /// <summary>The number of rows of each second-order cone.</summary>
    public IReadOnlyList<int> ConeSizes { get; }

    /// <summary>Where the input to apply stands in x, in declaration order.</summary>
    public IReadOnlyList<int> FirstInput { get; }

    /// <summary>The entries of x that must be whole numbers: those of whole inputs, and one for each comparison of an either-or.</summary>
    public IReadOnlyList<int> WholeVariables { get; internal init; } = [];

    /// <summary>Of the leading entries of x, which are signals at a step, such as <c>power@3</c>.</summary>
    internal IReadOnlyList<string> Names { get; init; } = [];
}
