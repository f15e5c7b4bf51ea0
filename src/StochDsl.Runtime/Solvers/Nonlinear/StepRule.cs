using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Chooses the next point of linearisation. A step is shortened until it lowers the <see cref="Merit"/>. Where steps keep being shortened,
/// Gauss and Newton's give way to Newton's own, and if that is not enough, the cost gets a weight on moving the inputs.
/// </summary>
internal sealed class StepRule
{
    /// <summary>A failed step is cut to between these shares of itself, and no further than to the least.</summary>
    private const double SharpestCut = 0.1, MildestCut = 0.5, LeastShare = 1e-6;

    /// <summary>A step must keep this share of what its slope promises. A trusted one may lose so many times that.</summary>
    private const double LeastKept = 0.02, TrustedRise = 1.5;

    /// <summary>After so many shortened steps, the curvature is taken to be too small.</summary>
    private const int MostShortened = 2;

    /// <summary>Each whole step lightens the damping by this factor, and it ends at this share of what it was set to.</summary>
    private const double Lightening = 4, LeastDamping = 1e-2;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Tangents tangents;
    private readonly Spans spans;
    private readonly Lagrangian multipliers;
    private readonly Merit merit;
    private readonly BorrowedCost cost;

    /// <summary>Null where the cost's pattern has no room for it.</summary>
    private readonly NewtonCost? newton;

    private readonly Course trial;
    private readonly int[] inputPlaces;

    /// <summary>The weight on each squared move of an actuator, in spans, and what it was last set to.</summary>
    private double damping, dampingSet;

    private int shortened;

    /// <summary>Whether the linear problem at hand has Newton's cost.</summary>
    private bool isNewtons;

    /// <summary>Whether the next one is to have it.</summary>
    private bool wantsNewton;

    public StepRule(CondensedProblem problem, Tangents tangents, Spans spans)
    {
        this.tangents = tangents;
        this.spans = spans;
        instance = problem.Instance;
        layout = instance.Layout;
        multipliers = new Lagrangian(problem);
        merit = new Merit(problem);
        cost = new BorrowedCost(layout, instance.Values);
        newton = layout.Structure.Nonlinear!.Bent.Count > 0 ? new NewtonCost(instance, problem.Start.Restraints, spans, cost) : null;
        Slopes = new HeldSlopes(problem, spans);
        trial = new Course(layout);
        inputPlaces = [.. Enumerable.Range(layout.States, layout.Actuators).Select(slot => cost.PlaceOf(slot, slot))];
    }

    public HeldSlopes Slopes { get; }

    /// <summary>A damped step is shorter than the way to the optimum, so its length proves nothing.</summary>
    public bool IsDamped => damping > 0;

    /// <summary>How the linear problem at hand differs from the one that was solved last.</summary>
    public Change Change { get; private set; }

    /// <summary>Starts a plan, whose dynamics have been linearised at the point.</summary>
    /// <param name="goesOn">Whether it follows the plan whose multipliers are at hand. They then serve for its first step.</param>
    public void Begin(Course point, bool goesOn)
    {
        damping = 0;
        shortened = 0;
        merit.Forget();
        wantsNewton &= goesOn;
        Slopes.Begin();
        if (goesOn)
        {
            multipliers.Shift();
        }
        else
        {
            Slopes.Forget();
            spans.Measure(point, point);
        }

        Prepare(point, isFirst: true);
    }

    /// <summary>Goes on from another point, at which the dynamics have been linearised.</summary>
    public void Restart(Course point)
    {
        cost.Return();
        merit.Forget();
        Prepare(point);
    }

    /// <summary>Puts the declared cost back.</summary>
    /// <returns>Whether the last linear problem had another curvature.</returns>
    public bool End()
    {
        cost.Return();
        return isNewtons || IsDamped;
    }

    /// <summary>Takes up the solver's plan, whose mean must stand in the trajectory.</summary>
    [MethodImpl(Inline)]
    public void Load(IPlanSolver solver, Course point, Course target)
    {
        if (!isNewtons && !IsDamped)
        {
            Slopes.Note();
        }

        multipliers.Load(solver, isNewtons ? newton!.CostateShifts(point, target) : default);
        cost.Return();
    }

    /// <summary>Moves the point towards the target, and linearises there. Where no part of the way will do, the point stays.</summary>
    /// <param name="isTrusted">
    /// Whether the steps have been shrinking. The whole one may then raise the merit, as it often does near an optimum.
    /// </param>
    [MethodImpl(Hot)]
    public void Search(Course point, Course target, bool isTrusted)
    {
        merit.Load(multipliers, target);
        double charges = merit.Charges(point);
        double promised = Max(charges - merit.Slope(point, target, at: 0), 0);
        for (double share = 1; share >= LeastShare;)
        {
            double rise = TryShare(point, target, share) - charges;
            double harm = rise + (share * promised);
            if (rise <= -LeastKept * share * promised || (share == 1 && isTrusted && rise <= TrustedRise * promised))
            {
                Adapt(point, target, share, harm);
                MoveTo(trial, point);
                return;
            }

            // The harm grows with the square of the share, and the promise with the share itself.
            double cut = share * promised / (2 * harm);
            share *= cut > SharpestCut ? Min(cut, MildestCut) : SharpestCut;
        }

        Restrain(point);
    }

    /// <summary>Moves the point to another, and linearises there, unless the equations have no value there.</summary>
    [MethodImpl(Hot)]
    public bool TryLeap(Course point, Course other)
    {
        trial.CopyFrom(other);
        tangents.TakeAt(trial);
        if (tangents.Accuracy == Accuracy.Failed)
        {
            return false;
        }

        Lighten();
        MoveTo(trial, point);
        return true;
    }

    /// <summary>After a linear problem that gave no step, has the next one stay nearer to the point.</summary>
    public void Restrain(Course point)
    {
        const double heavier = 100;
        cost.Return();
        tangents.TakeAt(point);
        spans.Measure(point, point);
        damping = IsDamped ? heavier * damping : NaturalDamping();
        dampingSet = damping;

        // Newton's cost needs multipliers, which only the next step brings.
        wantsNewton = false;
        Prepare(point);
        wantsNewton = newton is not null;
    }

    /// <returns>The merit there, but for the cost at the point. It is NaN where the equations have no value.</returns>
    [MethodImpl(Inline)]
    private double TryShare(Course point, Course target, double share)
    {
        trial.Blend(point, target, share);
        if (isNewtons)
        {
            tangents.TakeAlong(trial, newton!.Gains, instance.InputLimits);
        }
        else
        {
            tangents.TakeAt(trial);
        }

        return tangents.Accuracy == Accuracy.Failed ? double.NaN : merit.CostAbove(trial, point) + merit.Charges(trial);
    }

    private double NaturalDamping()
    {
        double largest = 0;
        for (int slot = layout.States; slot < layout.States + layout.Actuators; slot++)
        {
            largest = Max(Math.Pow(spans[slot] / instance.Scales[slot], 2), largest);
        }

        return largest;
    }

    private void Adapt(Course point, Course target, double share, double harm)
    {
        if (share == 1)
        {
            Lighten();
            return;
        }

        shortened++;
        if (shortened >= MostShortened && newton is not null && !wantsNewton)
        {
            wantsNewton = true;
            shortened = 0;
        }
        else if (shortened >= MostShortened
            && harm / (share * share * SquaredMove(point, target)) is > 0 and < Magnitude.Largest and double more)
        {
            // With this much more, the cost would have foreseen the harm.
            damping += more;
            dampingSet = damping;
        }
    }

    private void Lighten() => damping = damping > LeastDamping * dampingSet ? damping / Lightening : 0;

    private double SquaredMove(Course point, Course target)
    {
        double sum = 0;
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int slot = layout.States; slot < layout.States + layout.Actuators; slot++)
            {
                sum += Math.Pow((target[k, slot] - point[k, slot]) / spans[slot], 2);
            }
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private void MoveTo(Course next, Course point)
    {
        point.CopyFrom(next);
        Prepare(point);
    }

    /// <summary>Completes the linear problem at a point where the dynamics have been linearised.</summary>
    [MethodImpl(Hot)]
    private void Prepare(Course point, bool isFirst = false)
    {
        isNewtons = wantsNewton;
        bool holdsSlopes = !isNewtons && !IsDamped && Slopes.AreNear();
        Change = holdsSlopes ? Change.Offsets : Change.Matrices;
        if (holdsSlopes)
        {
            cost.Borrow();
            Slopes.Apply(point, multipliers);
        }

        instance.FollowLinearisation(rescales: isFirst && !holdsSlopes, mayRescale: !holdsSlopes);
        if (isNewtons)
        {
            cost.Borrow();
            newton!.Write(point, multipliers, damping);
        }
        else if (IsDamped)
        {
            cost.Borrow();
            AddDamping(point);
        }
    }

    private void AddDamping(Course point)
    {
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int input = 0; input < inputPlaces.Length; input++)
            {
                instance.Values.AddProduct(k, inputPlaces[input], damping / Math.Pow(spans[layout.States + input], 2), point[k]);
            }
        }
    }
}
