using System.Diagnostics;
using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>The iterations and time that one step may spend, over all its solves.</summary>
internal sealed class Budget
{
    private long deadline;

    public int MaxIterations { get; set; } = 500;

    public TimeSpan Time { get; set; } = Timeout.InfiniteTimeSpan;

    public int Iterations { get; private set; }

    public bool IsOutOfTime => deadline != long.MaxValue && Stopwatch.GetTimestamp() >= deadline;

    [MethodImpl(Inline)]
    public void Start()
    {
        Iterations = 0;
        deadline = Time == Timeout.InfiniteTimeSpan ? long.MaxValue
            : Stopwatch.GetTimestamp() + (long)Math.Min(Time.TotalSeconds * Stopwatch.Frequency, long.MaxValue / 4);
    }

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
