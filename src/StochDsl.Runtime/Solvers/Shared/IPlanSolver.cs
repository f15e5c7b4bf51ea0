namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>
/// Finds a plan from the present <see cref="PlanStart"/>. A step may solve any number of times, and the plan that was accepted last
/// stays readable through the later solves.
/// </summary>
internal interface IPlanSolver : IPlanSource
{
    SolveResult Solve(in SolveRequest request, Budget budget);

    /// <summary>Makes the result of the newest solve the plan.</summary>
    void Accept();

    /// <summary>By how much the newest solve may have missed a row's limits, in the row's own units.</summary>
    double PrecisionOf(int row);
}
