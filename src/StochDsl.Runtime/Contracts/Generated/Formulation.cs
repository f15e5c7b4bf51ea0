using System.Runtime.Intrinsics;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Runtime.Generated;

/// <summary>
/// What generated code supplies: the values of the fixed patterns, and kernels for the problem's sizes. Apps do not use it.
/// In every method <c>p</c> holds the param values and <c>k</c> is the step; spans to fill arrive cleared.
/// </summary>
/// <param name="structure">All that the problem file fixes.</param>
public abstract class Formulation(ProblemStructure structure)
{
    /// <summary>All that the problem file fixes.</summary>
    public ProblemStructure Structure { get; } = structure;

    /// <summary>One that another thread may fill from. Only a problem with unknowns is ever filled beside its controller.</summary>
    public virtual Formulation Copy() => this;

    /// <summary>Fills the entries of <see cref="ProblemStructure.Equalities"/>, from the model or from the learned coefficients.</summary>
    public abstract void FillEqualities(ReadOnlySpan<double> learned, Span<double> a);

    /// <summary>Overwrites the entries of <see cref="ProblemStructure.Equalities"/> that depend on params or the step.</summary>
    public virtual void FillFactors(ReadOnlySpan<double> p, int k, Span<double> a)
    {
    }

    /// <summary>Fills the constant term of each equality, from the model or from the learned offsets.</summary>
    public abstract void FillConstants(ReadOnlySpan<double> learned, ReadOnlySpan<double> p, int k, Span<double> c);

    /// <summary>Fills the entries of <see cref="ProblemStructure.Cost"/> and each slot's linear weight, and returns the constant.</summary>
    public abstract double FillCost(ReadOnlySpan<double> p, int k, Span<double> quadratic, Span<double> linear);

    /// <summary>The same for the cost of a step even at step N, as <see cref="ProblemStructure.Lqr"/> continues it.</summary>
    public virtual double FillStageCost(ReadOnlySpan<double> p, int k, Span<double> quadratic, Span<double> linear) => throw new NotSupportedException();

    /// <summary>Fills the entries of <see cref="ProblemStructure.Cones"/> and the limits of each bound that holds at this step.</summary>
    public abstract void FillCones(ReadOnlySpan<double> p, int k, Span<double> g, Span<BoundValues> bounds);

    /// <summary>Fills each monomial's coefficient and each source's two shapes.</summary>
    public abstract void FillRandomness(ReadOnlySpan<double> p, int k, Span<double> coefficients, Span<double> shapes);

    /// <summary>Says which requirement the params break at this step, or returns null.</summary>
    public abstract string? Check(ReadOnlySpan<double> p, int k);

    /// <summary>Evaluates the equalities on one stage vector.</summary>
    public abstract void Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Span<double> s);

    /// <summary>Evaluates the equalities on four terms at once. <paramref name="one"/> is 1 in the lane of the mean, else 0.</summary>
    public abstract void Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Vector256<double> one, Span<Vector256<double>> s);

    /// <summary>The adjoint of the prediction: passes the gradient on each defined slot to the slots that define it.</summary>
    public abstract void PullBack(ReadOnlySpan<double> a, Span<Vector256<double>> s);

    /// <summary>The runtime no longer calls this. It stays because controllers that were compiled against the first release override it.</summary>
    public virtual void MapOrigin(ReadOnlySpan<Vector256<double>> map, ReadOnlySpan<double> origin, Span<Vector256<double>> rows) => throw new NotSupportedException();

    /// <summary>The remainder with the sign of the divisor.</summary>
    protected static double Mod(double a, double b) => b == 0 ? a : a - (b * Math.Floor(a / b));

    /// <summary>A quotient that is 0 for a zero divisor, as the factor of a singular covariance needs.</summary>
    protected static double DivideOrZero(double a, double b) => b == 0 ? 0 : a / b;

    /// <summary>1, -1, or the zero or NaN that it is given.</summary>
    protected static double Sign(double a) => a > 0 ? 1 : a < 0 ? -1 : a;

    /// <summary>The nearest whole number, with halves away from zero.</summary>
    protected static double Round(double a) => Math.Round(a, MidpointRounding.AwayFromZero);

    /// <summary>Puts a matrix's exponential and that exponential's integral after it, unless they are there from the last call.</summary>
    /// <param name="table">The matrix row by row, with room for four more and one number.</param>
    /// <param name="size">Its number of rows.</param>
    protected static void Exponentiate(double[] table, int size)
    {
        ArgumentNullException.ThrowIfNull(table);
        Span<double> matrix = table.AsSpan(0, size * size), last = table.AsSpan(MatrixExponential.LengthFor(size), size * size);
        if (table[^1] == 0 || !matrix.SequenceEqual(last))
        {
            MatrixExponential.Find(table, size);
            matrix.CopyTo(last);
            table[^1] = 1;
        }
    }
}
