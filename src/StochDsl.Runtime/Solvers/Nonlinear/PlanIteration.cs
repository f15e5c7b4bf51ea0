using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Finds a local optimum of a nonlinear problem by multiple shooting: the dynamics are linearised along a course, the solver finds the
/// optimum of that linear problem, and the course moves towards it. A course that is its own optimum meets the optimality conditions.
/// </summary>
internal sealed class PlanIteration : IPlanSource
{
    /// <summary>A plan has converged once it is within this share of each span of the optimum, as a linear problem's is.</summary>
    private const double Converged = 1e-4;

    /// <summary>A step below this share is the integrator's and the solver's noise, which need not shrink.</summary>
    private const double Settled = 1e-6;

    /// <summary>Slopes are held for as long as each step is below this share of the one before.</summary>
    private const double HeldRate = 0.4;

    /// <summary>An iteration of fewer steps has stayed near its guess, whose flat places were left before it began.</summary>
    private const int LongIteration = 6;

    /// <summary>
    /// Within this share of each span the linearisation hardly changes any more. Limits then stay, and steps are extrapolated.
    /// </summary>
    private const double Near = 0.03;

    /// <summary>
    /// The closed loop's rules for limits have jumps, which could keep an iteration going, so they get only so many turns.
    /// </summary>
    private const int MostNewLimits = 8;

    /// <summary>
    /// A step shows progress if it is below this share of the last that did. An iteration is given up after so many that show none.
    /// </summary>
    private const double Progress = 0.8;
    private const int Patience = 40;

    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Budget budget;
    private readonly Guesses guesses;
    private readonly Tangents tangents;
    private readonly FlatInputs flatInputs;
    private readonly Spans spans;
    private readonly StepRule steps;
    private readonly Extrapolation extrapolation;
    private readonly Course point, target, leap;
    private readonly double[] mean, held;
    private IPlanSolver? solver;
    private Guess guess;
    private double lastMove, shortestMove;
    private int count, sinceShortest;
    private bool hasLeftFlats, isClosedLoop;

    /// <summary>Whether the newest multipliers are those of the closed loop's last plan.</summary>
    private bool hasLoopsMultipliers;

    /// <summary>Whether the plan is the solver's newest. Otherwise it is the point that the iteration has got to.</summary>
    private bool isSolversPlan;

    public PlanIteration(CondensedProblem problem, Budget budget)
    {
        this.problem = problem;
        this.budget = budget;
        instance = problem.Instance;
        layout = instance.Layout;
        guesses = new Guesses(instance);
        tangents = new Tangents(layout, instance.Values.Dynamics);
        flatInputs = new FlatInputs(instance);
        spans = new Spans(instance);
        steps = new StepRule(problem, tangents, spans);
        extrapolation = new Extrapolation(layout, spans);
        point = new Course(layout);
        target = new Course(layout);
        leap = new Course(layout);
        mean = new double[layout.States + layout.Biases];
        held = new double[layout.Actuators];
    }

    /// <summary>Where an iteration starts, in the order in which they are tried.</summary>
    private enum Guess { LastPlan, AtRest, Coasting }

    public SolveStatus Status { get; private set; }

    /// <inheritdoc cref="StepRule.Change"/>
    public Change Change => steps.Change;

    /// <summary>Whether the next linear problem differs enough from the last to get limits of its own.</summary>
    public bool WantsNewLimits => count < MostNewLimits && !(lastMove <= Near);

    public void Forget()
    {
        guesses.Forget();
        hasLoopsMultipliers = false;
    }

    public void Save(SavedValues saved) => guesses.Save(saved);

    public void Restore(SavedValues saved) => guesses.Restore(saved);

    /// <summary>Linearises along the closed loop's last plan, if there is one.</summary>
    /// <param name="other">The iteration that has made that plan, where it is not this one.</param>
    public void Resume(in Estimate estimate, PlanIteration? other = null)
    {
        if ((other ?? this).guesses is { HasPlan: true } source)
        {
            source.Recall(point);
            tangents.StartAt(estimate.Mean);
            spans.Measure(point, point);
            tangents.TakeAt(point);
            instance.FollowLinearisation(rescales: true);
        }
    }

    /// <summary>Linearises along a first guess.</summary>
    [MethodImpl(Hot)]
    public void Begin(in Estimate estimate, ReadOnlySpan<double> applied)
    {
        isClosedLoop = !estimate.IsDeclared;
        count = 0;
        hasLeftFlats = false;
        applied.CopyTo(held);
        estimate.Mean.CopyTo(mean);
        tangents.StartAt(mean);
        StartFrom(isClosedLoop && guesses.HasPlan ? Guess.LastPlan : Guess.AtRest);
        budget.Take();
    }

    /// <summary>Takes up the optimum of the linearised problem.</summary>
    /// <returns>Whether there is a new linearisation to solve. If not, <see cref="Status"/> is set.</returns>
    [MethodImpl(Hot)]
    public bool Advance(IPlanSolver newest, SolveStatus solved)
    {
        solver = newest;
        count++;
        if (tangents.Accuracy == Accuracy.Failed)
        {
            return Finish(SolveStatus.NotConverged, withSolversPlan: false);
        }

        // A guess may be so far from any plan that its linear problem cannot be solved.
        bool isAtGuess = shortestMove == double.PositiveInfinity;
        if (isAtGuess && solved is SolveStatus.NotConverged or SolveStatus.IterationLimit && guess != Guess.Coasting)
        {
            steps.End();
            StartFrom(guess + 1);
            return GoOn(double.PositiveInfinity, SolveStatus.NotConverged);
        }

        newest.TraceMean();
        target.Read(problem.Trajectory);
        flatInputs.DropRounding(target);
        if (instance.Values.Dynamics.Curves!.AreAffine)
        {
            return Finish(solved, withSolversPlan: true);
        }

        double move = spans.Measure(point, target);
        if (solved is not (SolveStatus.Optimal or SolveStatus.Infeasible or SolveStatus.NotConverged) || !Magnitude.IsUsable(move))
        {
            steps.Restrain(point);
            return GoOn(double.PositiveInfinity, solved == SolveStatus.Unbounded ? solved : SolveStatus.NotConverged);
        }

        steps.Load(newest, point, target);
        bool wasHeld = steps.Change == Change.Offsets;
        if (solved != SolveStatus.Optimal)
        {
            steps.Slopes.Forget();
        }
        else if (wasHeld && move > HeldRate * lastMove)
        {
            steps.Slopes.Tighten();
        }

        double beyond = Extrapolate(move);
        if (HasConverged(move, beyond) && (solved == SolveStatus.Optimal || !wasHeld))
        {
            return LeavesFlats()
                ? GoOn(double.PositiveInfinity, SolveStatus.NotConverged)
                : Finish(tangents.Accuracy == Accuracy.Met ? solved : SolveStatus.NotConverged, withSolversPlan: true);
        }

        MovePoint(move, canLeap: !double.IsNaN(beyond));
        return GoOn(move, SolveStatus.NotConverged);
    }

    public void ReadFirstInput(Span<double> input)
    {
        if (isSolversPlan)
        {
            solver!.ReadFirstInput(input);
        }
        else
        {
            point[0].Slice(layout.States, input.Length).CopyTo(input);
        }
    }

    public void TraceMean()
    {
        solver!.TraceMean();
        if (!isSolversPlan)
        {
            point.Write(problem.Trajectory);
        }
    }

    public void TraceTerms(int first) => solver!.TraceTerms(first);

    /// <summary>Tries the extrapolated course, then the whole of a short step, and only then searches along the step.</summary>
    [MethodImpl(Inline)]
    private void MovePoint(double move, bool canLeap)
    {
        // The last point that a budget allows goes to the plant, and a leap is not checked until the next solve.
        if (canLeap && budget.Iterations < budget.MaxIterations && steps.TryLeap(point, leap))
        {
            return;
        }

        bool isTrusted = move < shortestMove * Progress;
        if (isTrusted && move <= Near && steps.TryLeap(point, target))
        {
            return;
        }

        steps.Search(point, target, isTrusted);
    }

    /// <summary>Takes a guess, or the next one if the equations have no value along it.</summary>
    [MethodImpl(Hot)]
    private void StartFrom(Guess first)
    {
        spans.Forget();
        guess = first;
        Load(guess);
        while (tangents.Accuracy == Accuracy.Failed && guess != Guess.Coasting)
        {
            Load(++guess);
        }

        if (tangents.Accuracy != Accuracy.Failed && flatInputs.Move(point))
        {
            guesses.Complete(point, mean);
            tangents.TakeAt(point);
        }

        steps.Begin(point, goesOn: guess == Guess.LastPlan && hasLoopsMultipliers);
        ForgetSteps();
    }

    [MethodImpl(Inline)]
    private void Load(Guess kind)
    {
        if (kind == Guess.LastPlan)
        {
            guesses.Shift(point, mean);
            tangents.TakeAt(point, firstChained: layout.Horizon);
            return;
        }

        guesses.Hold(point, mean, held);
        spans.Measure(point, point);
        tangents.TakeAt(point, firstChained: kind == Guess.Coasting ? 1 : int.MaxValue);
    }

    private void ForgetSteps()
    {
        sinceShortest = 0;
        lastMove = double.PositiveInfinity;
        shortestMove = double.PositiveInfinity;
        extrapolation.Forget();
    }

    /// <summary>A short step counts only if the steps before it show no slow creep that would add up to more.</summary>
    [MethodImpl(Inline)]
    private bool HasConverged(double move, double beyond) =>
        move <= Converged && !steps.IsDamped && (double.IsNaN(beyond) ? move <= Max(lastMove / 2, Settled) : beyond <= Converged);

    /// <summary>A long iteration may have strayed onto a flat place, and gets one more chance to leave it.</summary>
    private bool LeavesFlats()
    {
        bool hasRoom = budget.Iterations + count <= budget.MaxIterations && budget.Time == Timeout.InfiniteTimeSpan;
        if (count < LongIteration || hasLeftFlats || !hasRoom || !flatInputs.Move(point))
        {
            return false;
        }

        hasLeftFlats = true;
        tangents.TakeAt(point);
        steps.Restart(point);
        ForgetSteps();
        return true;
    }

    /// <returns>As <see cref="Extrapolation.Find"/> does.</returns>
    [MethodImpl(Inline)]
    private double Extrapolate(double move)
    {
        // A step that has grown shows that other bounds have come into play, or that the last leap was too bold.
        if (move > lastMove || steps.IsDamped)
        {
            extrapolation.Forget();
        }

        if (move > Near)
        {
            return double.NaN;
        }

        extrapolation.Note(point, target);
        return extrapolation.Find(leap);
    }

    /// <param name="ifGivenUp">The status of an iteration that gets nowhere.</param>
    [MethodImpl(Inline)]
    private bool GoOn(double move, SolveStatus ifGivenUp)
    {
        lastMove = move;
        sinceShortest++;
        if (move < shortestMove * Progress && shortestMove > Settled)
        {
            shortestMove = move;
            sinceShortest = 0;
        }

        SolveStatus? end = sinceShortest > Patience ? ifGivenUp : budget.Take();
        return end is null || Finish(end.Value, withSolversPlan: false);
    }

    private bool Finish(SolveStatus status, bool withSolversPlan)
    {
        Status = status;
        isSolversPlan = withSolversPlan;
        if (steps.End())
        {
            // The cost of what no sensor shows has been counted with the added weights.
            problem.Start.UpdateRandomness();
        }

        if (isClosedLoop)
        {
            guesses.Remember(withSolversPlan ? target : point);
        }

        hasLoopsMultipliers = isClosedLoop && status != SolveStatus.NotConverged;
        return false;
    }
}
