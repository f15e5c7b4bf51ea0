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

    /// <summary>For each row, by how much the cost of the newest solve would fall for each unit that its limits rose.</summary>
    void ReadMultipliers(Span<double> ofRows);

    /// <summary>By how much the newest solve may have missed a row's limits, in the row's own units.</summary>
    double PrecisionOf(int row);
}
