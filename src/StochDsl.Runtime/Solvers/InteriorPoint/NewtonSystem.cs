using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;

namespace StochDsl.Runtime.Solvers.InteriorPoint;

/// <summary>
/// The linear algebra of: minimise x'Px/2 + q'x with Ax = b and s = h - Gx in the cones, scaled so that sizes of 1 are natural.
/// The multipliers y of the equalities follow x in one vector.
/// </summary>
internal abstract class NewtonSystem
{
    /// <summary>The padded length of x.</summary>
    public int Variables { get; protected set; }

    /// <summary>The padded length of x and y together.</summary>
    public int Unknowns { get; protected set; }

    /// <summary>Whether every direction needs iterative refinement, because the factors are those of a regularised matrix.</summary>
    public virtual bool IsInexact => false;

    /// <summary>The largest product in Px or entry of q in the last <see cref="MultiplyDual"/>, where that can exceed both 1 and the sums that they go into.</summary>
    public double LargestTerm { get; protected set; }

    public abstract ConeProduct Cones { get; }

    /// <summary>q, followed by -b.</summary>
    public abstract Vec Gradient { get; }

    /// <summary>h.</summary>
    public abstract Vec Limits { get; }

    /// <summary>px = (Px, Ax) and gz = (A'y + G'z, 0).</summary>
    public abstract void MultiplyDual(Vec x, Vec z, Vec px, Vec gz);

    /// <summary>gx = Gx.</summary>
    public abstract void MultiplyPrimal(Vec x, Vec gx);

    /// <summary>Factors the system at the cones' current scaling W.</summary>
    public abstract void Factor();

    /// <summary>Solves (P dx + A'dy + G'dz, A dx) = -rx and G dx + ds = -rz, with dz = c - W⁻² ds.</summary>
    public abstract void Solve(Vec rx, Vec rz, Vec c, Vec dx, Vec ds, Vec dz);
}
