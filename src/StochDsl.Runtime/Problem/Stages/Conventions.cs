using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// What a problem file leaves unsaid about its start. With <c>lag</c> or a model, the file declares the state, and a plan is the optimum
/// of the problem as written. Without, the window is a reserve that is longer than anyone would declare.
/// </summary>
/// <param name="HoldsUndeclaredInputs">An earlier input that no <c>initial</c> sets equals the one after it, and not zero.</param>
/// <param name="StartsFromZeroInputs">A first step that is told of no input takes it as zero, and not as the recording's last.</param>
/// <param name="EasesDeclaredPlan">A plan from the declared start eases its rows as a closed loop does.</param>
/// <param name="ReservesBiases">Each output has a bias for integral action to move.</param>
internal readonly record struct Conventions(
    bool HoldsUndeclaredInputs, bool StartsFromZeroInputs, bool EasesDeclaredPlan, bool ReservesBiases)
{
    public static Conventions Of(ProblemStructure structure)
    {
        bool isReserve = structure.Data is { Automatic: true };
        return new Conventions(
            HoldsUndeclaredInputs: isReserve,
            StartsFromZeroInputs: structure.StartsAtLastRow && !isReserve,
            EasesDeclaredPlan: isReserve,
            ReservesBiases: isReserve || structure.Data is { Integral: > 0 });
    }
}
