namespace StochDsl.Runtime;

/// <summary>How the interior-point method solves its Newton system.</summary>
public enum NewtonSolver
{
    /// <summary>One factorisation for all polynomial-chaos terms, on a working set of bounds. The default, and by far the faster.</summary>
    Structured,

    /// <summary>A sparse LDL' of the whole cone program. It serves the <c>hankel</c> problems whose vectors g cannot be eliminated, and cross-checks the other.</summary>
    Sparse,
}
