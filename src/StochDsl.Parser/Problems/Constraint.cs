namespace StochDsl.Parser.Problems;

/// <summary>How many deviations a bound keeps clear. <see cref="None"/> bounds the mean alone.</summary>
public enum Margin { None, Gaussian, Cantelli, Unimodal, Adaptive }

/// <summary>One scalar bound. For an equality, <see cref="Lower"/> and <see cref="Upper"/> are the same node.</summary>
/// <param name="Terms">The bounded expression; its constant has been moved into the bounds.</param>
/// <param name="Lower">Null where there is no such side, or it is the number -inf.</param>
/// <param name="Risk">The risk that each side may take, after the split over components and sides. 0 without a margin.</param>
public sealed record Bound(IReadOnlyList<LinearTerm> Terms, Scalar? Lower, Scalar? Upper, Scalar Risk);

/// <summary>One statement for one value of each loop variable other than k, which stays symbolic. Its bounds hold jointly.</summary>
/// <param name="Text">The statement as written, on one line, with the loop variables' values: <c>P(x[i] &lt;= 2) >= 0.9 for i = 1</c>.</param>
/// <param name="Probability">Null unless it is a chance constraint.</param>
/// <param name="Price">Null unless it is <c>soft</c>.</param>
/// <param name="LastStep">At most N, and N only if nothing in it needs an input or disturbance of step N.</param>
public sealed record Constraint(
    string Text,
    IReadOnlyList<Bound> Bounds,
    Scalar? Probability,
    Margin Margin,
    Scalar? Price,
    int FirstStep,
    int LastStep,
    Position Position)
{
    /// <summary>Whether a declaration implies it, as <c>binary</c> does the limits 0 and 1.</summary>
    public bool IsImplied { get; init; }
}

/// <summary>At these steps, of which the first is at least 1, an input repeats the one before it.</summary>
public sealed record Hold(int Signal, int FirstStep, int LastStep);
