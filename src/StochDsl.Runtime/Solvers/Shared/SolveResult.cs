using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>What a solve has found.</summary>
/// <param name="Objective">
/// The cost with the prices of broken rows, less a constant that all solves from one start share. What a relaxation charges is left out.
/// It is NaN where there is no plan, and a lower bound where the solve was cut off.
/// </param>
internal readonly record struct SolveResult(SolveStatus Status, double Objective = double.NaN)
{
    /// <summary>
    /// Whether the plan is optimal, in its large parts at least. A solve that did not converge may have lost only the small ones.
    /// </summary>
    public bool HasPlan { get; init; }

    /// <summary>Whether no plan is better than the cutoff. The status is then <see cref="SolveStatus.NotSolved"/>.</summary>
    public bool IsCutOff { get; init; }

    /// <summary>Whether other limits might help, which they cannot against a spent budget or a cost without a floor.</summary>
    public bool HasFailed => Status is SolveStatus.Infeasible or SolveStatus.NotConverged;

    /// <summary>The result of a solve that has a plan. Only a checked optimum is a bound that may cut off.</summary>
    [MethodImpl(Inline)]
    public static SolveResult OfPlan(SolveStatus status, double objective, double cutoff) =>
        status == SolveStatus.Optimal && objective >= cutoff
        ? new SolveResult(SolveStatus.NotSolved, objective) { IsCutOff = true }
        : new SolveResult(status, objective) { HasPlan = true };
}
