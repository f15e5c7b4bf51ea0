namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>Finds a plan from the present <see cref="PlanStart"/>. What it found stays readable until the next solve.</summary>
internal interface IPlanSolver
{
    /// <summary>What the Hankel form's penalties add to the cost.</summary>
    double Penalties { get; }

    SolveStatus Solve(Budget budget, Relaxation relaxation);

    /// <summary>Whether the plan breaks a hard bound by more than the tolerance.</summary>
    bool BreaksHardBound();

    void ReadFirstInput(Span<double> input);

    /// <summary>Puts the plan's mean into the first lane of the trajectory.</summary>
    void TraceMean();

    /// <summary>Puts four random terms into the trajectory.</summary>
    void TraceTerms(int first);
}
