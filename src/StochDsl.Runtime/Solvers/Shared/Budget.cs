using System.Diagnostics;
using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>The iterations and time that one step may spend, over all its solves.</summary>
internal sealed class Budget
{
    /// <summary>That brings a relay with a horizon of 96 steps within half a percent of its optimum.</summary>
    private const int UsualNodes = 2000;

    private long deadline;

    public int MaxIterations { get; set; } = 500;

    public TimeSpan Time { get; set; } = Timeout.InfiniteTimeSpan;

    /// <summary>The relaxations that a search for switch positions may solve.</summary>
    public int MaxNodes { get; set; } = UsualNodes;

    public int Iterations { get; private set; }

    public int Nodes { get; set; }

    public bool IsOutOfTime => deadline != long.MaxValue && Stopwatch.GetTimestamp() >= deadline;

    [MethodImpl(Inline)]
    public void Start()
    {
        Iterations = 0;
        Nodes = 0;
        deadline = Time == Timeout.InfiniteTimeSpan ? long.MaxValue
            : Stopwatch.GetTimestamp() + (long)Math.Min(Time.TotalSeconds * Stopwatch.Frequency, long.MaxValue / 4);
    }

    /// <summary>Each node of a search has all the iterations anew.</summary>
    public void RenewIterations() => Iterations = 0;

    /// <summary>Lets the solve that reads out a finished search run to its end.</summary>
    public void LiftDeadline() => deadline = long.MaxValue;

    /// <summary>Takes one iteration and returns null, or says which limit forbids it.</summary>
    [MethodImpl(Inline)]
    public SolveStatus? Take()
    {
        if (Iterations >= MaxIterations)
        {
            return SolveStatus.IterationLimit;
        }

        if (IsOutOfTime)
        {
            return SolveStatus.TimeLimit;
        }

        Iterations++;
        return null;
    }
}
