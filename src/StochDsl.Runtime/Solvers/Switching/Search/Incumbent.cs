using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>The best plan that a search has found, and what another must beat.</summary>
internal sealed class Incumbent(DenseProgram program)
{
    /// <summary>A plan is optimal if no other switching is better by more than this share of its cost.</summary>
    public const double OptimalGap = 1e-4;

    /// <summary>The search uses this much of that. The rest is for choosing the steadiest among plans that are as good.</summary>
    private const double SearchShare = 0.7, TieShare = 0.25;

    /// <summary>At a cost of zero, a bound may be so many times as noisy as the plan's own objective.</summary>
    private const double NoisesAtZero = 10;

    private readonly double[] values = new double[program.Quantities];

    /// <summary>What rounding leaves uncertain of the plan's objective.</summary>
    private double noise;

    public bool Exists => Objective < double.PositiveInfinity;

    public double Objective { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether it breaks a limit that should hold.</summary>
    public bool IsConceded { get; private set; }

    /// <summary>What a gap is a share of.</summary>
    public double Size { get; private set; }

    /// <summary>A node whose bound reaches this is not worth searching.</summary>
    public double Cutoff { get; private set; } = double.PositiveInfinity;

    public ReadOnlySpan<double> Values => values;

    /// <summary>Counts the plans that have been taken.</summary>
    public int Version { get; private set; }

    /// <summary>An objective below this is as good as the plan's.</summary>
    public double Tie => Objective + (TieShare * Tolerance);

    /// <summary>A cost that rounding cannot tell from zero has no share to judge by.</summary>
    private double Tolerance => Size > noise ? OptimalGap * Size : NoisesAtZero * noise;

    public void Forget()
    {
        Objective = double.PositiveInfinity;
        Cutoff = double.PositiveInfinity;
        Size = 0;
    }

    public void Take(ReadOnlySpan<double> plan, in NodeResult result)
    {
        plan.CopyTo(values);
        Version++;
        Objective = result.Objective;
        Size = Math.Abs(result.Objective - result.Conceded);
        noise = program.Rounding + result.Doubt;
        IsConceded = result.Conceded > 0;
        Lower();
    }

    /// <summary>Lets a plan replace this one that is no better, until one has or <see cref="Lower"/> is called.</summary>
    public void RaiseCutoff(double objective) => Cutoff = objective;

    /// <summary>Asks for a clearly better plan.</summary>
    public void Lower() => Cutoff = Objective - (SearchShare * Tolerance);

    public bool IsProvedBy(double bound) => Objective - bound <= Tolerance;
}
