using System.Runtime.CompilerServices;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Hankel;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>The parts of a controller, and the order in which a step goes through them.</summary>
internal sealed class ControlLoop
{
    private readonly ActuatorLimits actuators;

    public ControlLoop(Layout layout)
    {
        Layout = layout;
        Instance = new Instance(layout);
        Params = new ParamStore(Instance);
        Estimator = IEstimator.For(Instance);
        Planner = new Planner(Instance);
        Plan = new PlanData(Instance, Planner.Solution);
        Margins = new MarginKeeper(Instance, Planner);
        actuators = new ActuatorLimits(Instance);
    }

    public Layout Layout { get; }

    /// <summary>Params that were set after the newest plan are not yet among its numbers.</summary>
    public Instance Instance { get; }

    public ParamStore Params { get; }

    public IEstimator Estimator { get; }

    public Planner Planner { get; }

    public PlanData Plan { get; }

    public MarginKeeper Margins { get; }

    /// <summary>Before the first step, it is what that step would take as having been held, within the actuator limits.</summary>
    public double[] InputInForce()
    {
        double[] input = new double[Layout.Actuators];
        if (Estimator.IsRunning)
        {
            Estimator.Applied.CopyTo(input);
        }
        else if (!Layout.Conventions.StartsFromZeroInputs)
        {
            Instance.Initial.HeldInput.CopyTo(input);
        }

        actuators.Enforce(Instance.Initial.State, input);
        return input;
    }

    [MethodImpl(Hot)]
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        Plan.Expire();
        Planner.Budget.Start();
        Estimate estimate = Observe(measured);
        Solution solution = Planner.Plan(estimate, Estimator.Applied, Margins.Shifts);
        Margins.NotePlan();
        ChooseInput(solution, estimate, input);
        Estimator.SetApplied(input);
        bool isGuessed = solution.Status == SolveStatus.Optimal && Estimator.Bridged;
        Plan.Renew(isGuessed ? SolveStatus.BadMeasurement : solution.Status);
        return Plan.Status;
    }

    /// <summary>Plans from the declared initial values.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Solve()
    {
        Plan.Expire();
        Planner.Budget.Start();
        PublishAfresh();
        Plan.Renew(Planner.Plan(Instance.DeclaredEstimate, Instance.Initial.HeldInput, Margins.Starts).Status);

        // The whole plan is what such a call is for, so its time includes reading it out.
        return Plan.Trace().Status;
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
    /// <param name="model">Null in a model problem.</param>
    /// <exception cref="InvalidOperationException">The problem's numbers would be invalid. Nothing has changed.</exception>
    public void Adopt(LearnedModel? model, HankelForm? hankel)
    {
        Params.Adopt(model);
        PublishAfresh();
        if (hankel is not null)
        {
            Planner.Adopt(hankel);
        }

        Planner.CatchUp();
        Estimator.ModelChanged();
        Margins.FindStarts();
    }

    /// <summary>The step that has just passed ran under the old params, so a running estimator moves on before they change.</summary>
    [MethodImpl(Inline)]
    private Estimate Observe(ReadOnlySpan<double> measured)
    {
        if (Estimator.IsRunning)
        {
            Estimator.Observe(measured);
            Margins.Observe(Estimator);
            Publish();
        }
        else
        {
            PublishAfresh();
            Estimator.Observe(measured);
        }

        return Estimator.Settle();
    }

    /// <summary>Where the solver has no usable value, the input in force stays.</summary>
    [MethodImpl(Inline)]
    private void ChooseInput(Solution solution, in Estimate estimate, Span<double> input)
    {
        ReadOnlySpan<double> planned = solution.FirstInput;
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = Magnitude.IsUsable(planned[i]) ? planned[i] : Estimator.Applied[i];
        }

        actuators.Enforce(estimate.Mean, input);
    }

    private void PublishAfresh()
    {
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
