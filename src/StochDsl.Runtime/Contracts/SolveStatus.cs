namespace StochDsl.Runtime;

/// <summary>How good an input or plan is. With every status the input is finite and within the actuator limits.</summary>
public enum SolveStatus
{
    /// <summary>Nothing has been solved yet.</summary>
    NotSolved,

    /// <summary>The optimality conditions of the whole problem were checked.</summary>
    Optimal,

    /// <summary>No plan keeps every constraint. The plan is the one that breaks the output constraints least.</summary>
    Infeasible,

    /// <summary>A measurement was NaN or infinite. The plan is optimal for the prediction that took its place.</summary>
    BadMeasurement,

    /// <summary>The iteration budget ran out. The plan is the best so far.</summary>
    IterationLimit,

    /// <summary>The time budget ran out. The plan is the best so far.</summary>
    TimeLimit,

    /// <summary>The solver reached neither an optimum nor a proof that there is none.</summary>
    NotConverged,

    /// <summary>The cost falls without limit, so there is no optimum.</summary>
    Unbounded,

    /// <summary>
    /// The plan keeps every bound, but the search for a better switching ended first. <c>Plan.Gap</c> says how much there is to gain.
    /// </summary>
    Feasible,
}
