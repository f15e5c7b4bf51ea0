namespace StochDsl.Runtime.InteriorPoint;

/// <summary>
/// The linear algebra of: minimise x'Px/2 + q'x with Ax = b and s = h - Gx in the cones, scaled so that sizes of 1 are natural.
/// The multipliers y of the equalities follow x in one vector, and -b follows q.
/// </summary>
internal abstract unsafe class NewtonSystem
{
    /// <summary>The padded length of x.</summary>
    public int Variables { get; protected set; }

    /// <summary>The padded length of x and y together.</summary>
    public int Unknowns { get; protected set; }

    /// <summary>The cost's constant, where the gap is to be judged against a cost that includes it.</summary>
    public double Constant { get; protected set; }

    /// <summary>The gap is judged against this where the cost is smaller.</summary>
    public virtual double SmallestCost => 1e-2;

    /// <summary>Whether every direction needs iterative refinement, because the factors are those of a regularised matrix.</summary>
    public virtual bool IsInexact => false;

    public abstract Cones Cones { get; }

    public abstract double* Q { get; }

    public abstract double* H { get; }

    /// <summary>px = (Px, Ax) and gz = (A'y + G'z, 0).</summary>
    public abstract void MultiplyDual(double* x, double* z, double* px, double* gz);

    /// <summary>gx = Gx.</summary>
    public abstract void MultiplyPrimal(double* x, double* gx);

    /// <summary>Factors the system at the cones' current scaling W.</summary>
    public abstract void Factor();

    /// <summary>Solves (P dx + A'dy + G'dz, A dx) = -rx and G dx + ds = -rz, with dz = c - W⁻² ds.</summary>
    public abstract void Solve(double* rx, double* rz, double* c, double* dx, double* ds, double* dz);
}
