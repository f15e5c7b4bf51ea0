using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>The problem with its dynamics eliminated. It holds what all solves from one start share.</summary>
internal sealed class CondensedProblem
{
    public CondensedProblem(Arena arena, Instance instance)
    {
        Instance = instance;
        Start = new PlanStart(instance);
        Trajectory = new Trajectory(instance.Layout, instance.Values, Start.Restraints);
        ModelRollout = new FeedbackRollout(arena, instance, Start, Trajectory);
        Rollout = ModelRollout;
        Response = new Response(arena, instance, Start.Restraints, Trajectory);
        Base = new BasePlan(arena, instance, Start, Trajectory, Response);
        Rooms = new RowRooms(instance.Layout, Response, Base);
    }

    public Instance Instance { get; }

    public PlanStart Start { get; }

    public Trajectory Trajectory { get; }

    /// <summary>That of the model's equations.</summary>
    public FeedbackRollout ModelRollout { get; }

    /// <summary>The form of the dynamics in use. A new one counts from the next change of the matrices.</summary>
    public Rollout Rollout { get; set; }

    public Response Response { get; }

    public BasePlan Base { get; }

    /// <summary>A solver loads its request's limits here, and its parts read them.</summary>
    public RowRooms Rooms { get; }

    /// <summary>The terms that the latest input with a say in a row may answer to.</summary>
    [MethodImpl(Inline)]
    public int TermsInReach(int row) => Start.TermsOf(Response.FirstVariables[row]);

    /// <summary>Whether the feedback has a say in some margin.</summary>
    [MethodImpl(Hot)]
    public bool HasCones(RowLimits limits)
    {
        for (int r = 0; r < limits.Rows.Length; r++)
        {
            if (limits[r].Sigma > 0 && !Response.LeftOut[r] && TermsInReach(r) > 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The part of a row's standard deviation that comes too late for any input to answer.</summary>
    public double FreshStd(int row)
    {
        ReadOnlySpan<double> terms = Base.Tails[row].AsSpan(Instance.Layout.Terms);
        ReadOnlySpan<double> fresh = terms[TermsInReach(row)..];
        return Math.Sqrt(Dot(fresh, fresh) + Start.HiddenVariances[row]);
    }

    /// <summary>Starts the base plan at an estimate. A new mean costs one product; a new covariance costs all the terms.</summary>
    /// <param name="change">How the instance has changed since the last call.</param>
    /// <returns>How far that and the new start together reach.</returns>
    [MethodImpl(Inline)]
    public Change MoveTo(in Estimate estimate, Change change)
    {
        bool hasNewCovariance = Start.Load(estimate);
        if (hasNewCovariance || change != Change.None)
        {
            change = Update(change, hasNewCovariance);
        }

        Base.MapOrigin();
        return change;
    }

    /// <summary>Follows a change of the instance, and redoes only what depends on it.</summary>
    /// <returns>How far the change has reached.</returns>
    public Change Update(Change change, bool hasNewCovariance = false)
    {
        if (change >= Change.Randomness || hasNewCovariance)
        {
            Start.UpdateRandomness();
        }

        if (change == Change.Matrices)
        {
            Response.Update(Rollout);
        }

        if (change != Change.None && !Base.UpdateMean(Rollout, constantOnly: change < Change.Matrices))
        {
            change = Change.Matrices;
            Response.Regularise(Rollout);
            Base.UpdateMean(Rollout, constantOnly: false);
        }

        if (change < Change.Randomness && !hasNewCovariance)
        {
            return change;
        }

        Base.UpdateTerms(Rollout);
        return change == Change.Matrices ? Change.Matrices : Change.Randomness;
    }
}
