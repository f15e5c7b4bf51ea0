using System.Runtime.CompilerServices;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Supervision;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>The parts of a controller, and the order in which a step goes through them.</summary>
internal sealed class ControlLoop
{
    private readonly ActuatorLimits actuators;

    /// <summary>Null where no input switches.</summary>
    private readonly SwitchGuard? switches;

    /// <summary>Null where no known signal is a factor.</summary>
    private readonly KnownFactors? known;

    private readonly double[] told;

    public ControlLoop(Layout layout)
    {
        Layout = layout;
        Instance = new Instance(layout);
        Params = new ParamStore(Instance);
        Estimator = IEstimator.For(Instance);
        Planner = new Planner(Instance);
        Plan = new PlanData(Instance, Planner.Solution);
        Margins = new MarginKeeper(Instance, Planner);
        Supervisor = new Supervisor(Instance, Estimator, Planner);
        actuators = new ActuatorLimits(Instance, Planner.Restraints);
        switches = layout.Switches.Exist ? new SwitchGuard(Instance, Planner.Restraints, actuators) : null;
        known = layout.Structure.KnownFactors.Count > 0 ? new KnownFactors(layout, Params) : null;
        told = new double[layout.Actuators];
    }

    public Layout Layout { get; }

    /// <summary>Params that were set after the newest plan are not yet among its numbers.</summary>
    public Instance Instance { get; }

    public ParamStore Params { get; }

    public IEstimator Estimator { get; }

    public Planner Planner { get; }

    public PlanData Plan { get; }

    public MarginKeeper Margins { get; }

    public Supervisor Supervisor { get; }

    /// <summary>Before the first step, it is what that step would take as having been held, within the actuator limits.</summary>
    public double[] InputInForce()
    {
        double[] input = new double[Layout.Actuators];
        if (Estimator.KnowsInput)
        {
            Estimator.Applied.CopyTo(input);
        }
        else if (!Layout.Conventions.StartsFromZeroInputs)
        {
            Instance.Initial.HeldInput.CopyTo(input);
        }

        Enforce(Instance.Initial.State, input);
        return input;
    }

    [MethodImpl(Hot)]
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        Plan.Expire();
        Planner.Budget.Start();
        Estimate estimate = Observe(Supervisor.Sensors.Screen(measured));
        Solution solution = Planner.Plan(estimate, Estimator.Applied, Margins.Shifts);
        Margins.NotePlan();
        bool isOverruled = ChooseInput(solution, estimate, input);
        Estimator.SetApplied(input);
        Supervisor.Obedience.NoteGiven(input);
        Plan.Renew(StatusOf(solution, isOverruled));
        return Plan.Status;
    }

    /// <summary>Says which input the plant has got. A code for a missing reading says nothing.</summary>
    public void Tell(ReadOnlySpan<double> applied)
    {
        for (int i = 0; i < told.Length; i++)
        {
            bool isMissing = Supervisor.Sensors.IsCode(applied[i]);
            if (isMissing && !Estimator.KnowsInput)
            {
                return;
            }

            told[i] = isMissing ? Estimator.Applied[i] : applied[i];
        }

        Estimator.SetApplied(told);
    }

    /// <summary>Forgets all that it has seen of the plant.</summary>
    public void Reset()
    {
        Estimator.Reset();
        Supervisor.Reset();
        ForgetPlans();
    }

    /// <summary>Starts from earlier measurements, each of <paramref name="width"/> values, and the input applied after each.</summary>
    public void Reset(ReadOnlySpan<double> measurements, int width, ReadOnlySpan<double> inputs)
    {
        int count = Layout.Actuators;
        int rows = inputs.Length / count;
        Reset();
        known?.Hold(measurements[..Math.Min(width, measurements.Length)]);
        TakeUpParams();
        Estimator.ExpectHistory(rows, isInputHeld: rows == 0 || inputs[count..].SequenceEqual(inputs[..^count]));
        for (int row = 0; row < rows; row++)
        {
            Tell(inputs.Slice(Math.Max(row - 1, 0) * count, count));
            Estimator.Observe(Supervisor.Sensors.Screen(measurements.Slice(row * width, width)));
            TakeUpKnownFactors();
            Estimator.Settle();
            Supervisor.Sensors.NoteErrors(Estimator.Innovations, inputsMoved: false);
            Tell(inputs.Slice(row * count, count));
        }

        Supervisor.Begin();
    }

    /// <summary>Plans from the declared initial values.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Solve()
    {
        Plan.Expire();
        Planner.Budget.Start();
        PublishAfresh();
        if (known is not null)
        {
            known.Follow(Instance.Initial.State);
            PublishAfresh();
        }

        Plan.Renew(Planner.Plan(Instance.DeclaredEstimate, Instance.Initial.HeldInput, Margins.Starts).Status);

        // The whole plan is what such a call is for, so its time includes reading it out.
        Plan.Trace();
        TakeUpKnownFactors();
        return Plan.Status;
    }

    /// <summary>An instance of its own, as <see cref="Solve"/> would find it.</summary>
    public Instance DeclaredSnapshot()
    {
        known?.Follow(Params.Snapshot().Initial.State);
        Instance snapshot = Params.Snapshot();
        if (Estimator.IsRunning)
        {
            known?.Follow(Estimator.Estimate.Mean);
        }

        return snapshot;
    }

    /// <summary>Gives the instance the known factors of the running estimate.</summary>
    public void TakeUpKnownFactors()
    {
        if (known is not null && Estimator.IsRunning)
        {
            known.Follow(Estimator.Estimate.Mean);
            Publish();
        }
    }

    /// <summary>Forgets the plan in force and what the margins have gathered.</summary>
    public void ForgetPlans()
    {
        Planner.Forget();
        Margins.Reset();
    }

    /// <summary>Takes up new params between two steps.</summary>
    public void TakeUpParams()
    {
        PublishAfresh();
        Planner.CatchUp();
    }

    /// <summary>Takes up a model. The history, the plan in force and the margins stay, but the biases go with the old model.</summary>
    /// <param name="model">Null in a problem without a recording.</param>
    /// <exception cref="InvalidOperationException">The problem's numbers would be invalid. Nothing has changed.</exception>
    public void Adopt(RecordedModel? model, HankelForm? hankel)
    {
        if (TryAdopt(new PreparedModel(Layout, model), hankel) is string fault)
        {
            throw new InvalidOperationException($"The problem cannot be solved as declared: {fault}.");
        }

        Margins.FindStarts();
    }

    /// <summary>The same without allocating. The margins' starts are left to the caller.</summary>
    /// <returns>Why the problem's numbers would be invalid, or null.</returns>
    public string? TryAdopt(PreparedModel model, HankelForm? hankel)
    {
        if (Params.TryAdopt(model) is string fault)
        {
            return fault;
        }

        PublishAfresh();
        if (hankel is not null)
        {
            Planner.Adopt(hankel);
        }

        Planner.CatchUp();
        Estimator.ModelChanged();
        Supervisor.ModelChanged();
        return null;
    }

    /// <summary>The step that has just passed ran under the old params, so a running estimator moves on before they change.</summary>
    [MethodImpl(Inline)]
    private Estimate Observe(ReadOnlySpan<double> measured)
    {
        if (!Estimator.IsRunning)
        {
            known?.Hold(measured);
            PublishAfresh();
            Estimator.Observe(measured);
            TakeUpKnownFactors();
            Estimate first = Estimator.Settle();
            Supervisor.Begin();
            return first;
        }

        Estimator.Observe(measured);
        Margins.Observe(Estimator, Supervisor.Obedience.Given);
        known?.Follow(Estimator.Estimate.Mean);
        Publish();
        Estimate estimate = Estimator.Settle();
        Supervisor.Observe(Params.Values);
        return estimate;
    }

    /// <summary>A sound plan's status is not passed on if it rests on a guess, or if its input is not the one that is given.</summary>
    [MethodImpl(Inline)]
    private SolveStatus StatusOf(Solution solution, bool isOverruled)
    {
        if (!solution.IsFeasible)
        {
            return solution.Status;
        }

        bool restsOnGuess = Supervisor.Sensors.HasFault || known is { WereRefused: true };
        return isOverruled ? SolveStatus.NotConverged : restsOnGuess ? SolveStatus.BadMeasurement : solution.Status;
    }

    /// <summary>In manual, and where the solver has no usable value, the input in force stays.</summary>
    /// <returns>Whether a switch had to be set otherwise than planned.</returns>
    [MethodImpl(Inline)]
    private bool ChooseInput(Solution solution, in Estimate estimate, Span<double> input)
    {
        ReadOnlySpan<double> planned = solution.FirstInput;
        for (int i = 0; i < input.Length; i++)
        {
            bool isPlanned = Magnitude.IsUsable(planned[i]) && !Planner.Restraints.IsManual(i);
            input[i] = isPlanned ? planned[i] : Estimator.Applied[i];
        }

        return Enforce(estimate.Mean, input);
    }

    [MethodImpl(Inline)]
    private bool Enforce(ReadOnlySpan<double> state, Span<double> input)
    {
        if (switches is not null)
        {
            return switches.Enforce(state, input);
        }

        actuators.Enforce(state, input);
        return false;
    }

    private void PublishAfresh()
    {
        Planner.KeepStepLimits();
        Params.StartAfresh();
        Publish();
    }

    /// <summary>The only way in which the instance changes. A plan that can still be read is first detached from it.</summary>
    [MethodImpl(Inline)]
    private void Publish()
    {
        if (!Params.HasPending)
        {
            return;
        }

        Plan.Detach();
        Change change = Params.Publish();
        Planner.Note(change);
        if (change == Change.Matrices)
        {
            Estimator.MatricesChanged();
        }
    }
}
