using System.Runtime.CompilerServices;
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
    private const double StraightShare = 1e-6;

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

    /// <summary>
    /// Evaluates a nonlinear model's equalities but for the integrated ones, and writes the slopes of those that are not affine.
    /// </summary>
    /// <param name="sizes">Of each slot along the plan, or 0.</param>
    public virtual void Define(
        ReadOnlySpan<double> p, int k, ReadOnlySpan<double> sizes, ReadOnlySpan<double> c, Span<double> a, Span<double> s) =>
        throw new NotSupportedException();

    /// <summary>Finds the parts of a flow's rates that stay the same over a phase of the step.</summary>
    public virtual void Hold(
        int phase, ReadOnlySpan<double> p, int k, ReadOnlySpan<double> sizes, ReadOnlySpan<double> s, Span<double> h) =>
        throw new NotSupportedException();

    /// <summary>
    /// Evaluates a flow's rates and the entries of <see cref="FlowInfo.Slopes"/>, from its continuous signals and the held parts.
    /// </summary>
    public virtual void Rates(int phase, ReadOnlySpan<double> x, ReadOnlySpan<double> h, Span<double> rates, Span<double> slopes) =>
        throw new NotSupportedException();

    /// <summary>The runtime no longer calls this. It stays because controllers that were compiled against the first release override it.</summary>
    public virtual void MapOrigin(ReadOnlySpan<Vector256<double>> map, ReadOnlySpan<double> origin, Span<Vector256<double>> rows) => throw new NotSupportedException();

    /// <summary>The remainder with the sign of the divisor.</summary>
    protected static double Mod(double a, double b) => b == 0 ? a : a - (b * Math.Floor(a / b));

    /// <summary>A quotient that is 0 for a zero divisor, as the factor of a singular covariance needs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static double DivideOrZero(double a, double b) => b == 0 ? 0 : a / b;

    /// <summary>
    /// The square root, which is 0 below zero. Up to a millionth of its argument's size it is a straight line, so its slope is finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static double Root(double a, double size = 0) =>
        a <= StraightShare * size ? (a <= 0 ? 0 : a / Math.Sqrt(StraightShare * size)) : Math.Sqrt(a);

    /// <summary>The slope of <see cref="Root"/>. An argument that is as little below zero counts as zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static double RootSlope(double a, double root, double size) =>
        a <= StraightShare * size ? (a <= -StraightShare * size ? 0 : 1 / Math.Sqrt(StraightShare * size)) : 0.5 / root;

    /// <summary>The logarithm, which takes 1e-300 in place of less.</summary>
    protected static double Logarithm(double a) => Math.Log(a < 1e-300 ? 1e-300 : a);

    /// <summary>A power, which takes 0 in place of a negative base unless the exponent is whole.</summary>
    protected static double RealPower(double a, double b) => Math.Pow(a < 0 && b % 1 != 0 ? 0 : a, b);

    /// <summary>1 where the first is at least the second, and else 0.</summary>
    protected static double AtLeast(double a, double b) => a >= b ? 1 : 0;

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
