using System.ComponentModel;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Storage;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime;

/// <summary>
/// What every generated controller can do. An instance serves one thread at a time, and shares nothing that changes with any other.
/// </summary>
public abstract class Controller
{
    private readonly Layout layout;
    private readonly IEstimator estimator;
    private readonly Planner planner;
    private readonly ActuatorLimits limits;
    private readonly MarginKeeper margins;
    private readonly EstimateView estimates;
    private readonly Continuity continuity;
    private readonly double[] planned;

    /// <summary>For the generated code of a model problem.</summary>
    protected Controller(Formulation formulation)
        : this(new Layout(formulation))
    {
        Adopt(model: null, hankel: null);
        Rehearse();
    }

    private protected Controller(Layout layout)
    {
        (this.layout, Instance) = (layout, new Instance(layout));
        (ParamStore, estimator, planner, limits) = (new ParamStore(Instance), IEstimator.For(Instance), new Planner(Instance), new ActuatorLimits(Instance));
        PlanData = new PlanData(Instance, planner.Solution);
        margins = new MarginKeeper(Instance, planner.Solution);
        (estimates, planned) = (new EstimateView(Instance, estimator), new double[layout.Inputs]);
        InputNames = [.. Enumerable.Range(layout.States, layout.Actuators).Select(layout.NameOf)];
        MeasurementNames = [.. layout.Measured.Select(slot => layout.Structure.Signals[layout.Slots[slot].Signal].Name)];
        continuity = new Continuity(GetType().Name, MeasurementNames, Instance, ParamStore, estimator, margins, planner, PublishParams);
    }

    /// <summary>The newest plan, of <see cref="Step"/> or of <see cref="Solve"/>.</summary>
    public abstract Plan Plan { get; }

    /// <summary>The inputs, in the order of their span.</summary>
    public IReadOnlyList<string> InputNames { get; }

    /// <summary>The measured signals, in the order of their span. Measured disturbances may be left out of it, and are then estimated.</summary>
    public IReadOnlyList<string> MeasurementNames { get; }

    /// <summary>The disturbance that acted during the step before the newest measurement, as measured or estimated.</summary>
    public ReadOnlySpan<double> LastDisturbance => estimator.LastDisturbance;

    /// <summary>Whether a prediction took the place of a part of the newest measurement.</summary>
    public bool Bridged => estimator.Bridged;

    /// <summary>Whether the newest plan starts with a broken bound that no input can influence. <see cref="Plan.Bounds"/> names it.</summary>
    public bool AlreadyBroken { get; private set; }

    /// <summary>The interior-point iterations of the newest plan. It is 0 where no bound was in the way.</summary>
    public int Iterations => planner.Budget.Iterations;

    /// <summary>The most iterations for one plan. The default is 500.</summary>
    public int MaxIterations
    {
        get => planner.Budget.MaxIterations;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            planner.Budget.MaxIterations = value;
        }
    }

    /// <summary>The time after which a plan starts no further iteration. The default is <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan TimeBudget
    {
        get => planner.Budget.Time;
        set => planner.Budget.Time = value >= TimeSpan.Zero || value == Timeout.InfiniteTimeSpan ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "A time budget cannot be negative.");
    }

    /// <summary>How the Newton system is solved. Choosing the sparse solver allocates its workspace, once.</summary>
    public NewtonSolver Solver
    {
        get => planner.Solver;
        set => planner.Solver = value;
    }

    /// <summary>The numbers of the newest plan's problem. Params that were set after it are not yet among them.</summary>
    internal Instance Instance { get; }

    internal PlanData PlanData { get; }

    /// <summary>Before the first step, it is what that step would take as having been held, within the actuator limits.</summary>
    internal double[] InputInForce
    {
        get
        {
            double[] input = [.. estimator.IsRunning ? estimator.Applied : layout.Structure is { StartsAtLastRow: true, Data.Automatic: false } ? new double[layout.Actuators] : Instance.Initial.HeldInput];
            limits.Enforce(Instance.Initial.State, input);
            return input;
        }
    }

    /// <summary>The values of all params.</summary>
    internal ReadOnlySpan<double> ParamValues => ParamStore.Values;

    private protected ParamStore ParamStore { get; }

    /// <summary>Takes a measurement and gives the input to apply. It allocates nothing, and no value of the measurement makes it throw.</summary>
    /// <param name="measured">The values of <see cref="MeasurementNames"/>.</param>
    /// <param name="input">Receives the values of <see cref="InputNames"/>: finite and within the actuator limits, whatever the status.</param>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    [MethodImpl(Hot)]
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        if ((measured.Length != layout.Measured.Length && measured.Length != layout.MeasuredOutputs) || input.Length != layout.Actuators)
        {
            throw input.Length != layout.Actuators ? WrongLength(InputNames, input.Length, nameof(input)) : WrongLength(MeasurementNames, measured.Length, nameof(measured));
        }

        planner.Budget.Start();
        Estimate estimate = Observe(measured);
        SolveStatus status = SolveFrom(estimate, estimator.Applied, margins.Shifts, estimator.Bridged);
        margins.NotePlan();
        Limit(estimate, input);
        estimator.SetApplied(input);
        return status;
    }

    /// <summary>Plans from the declared <c>initial</c>, with no warm start. The history of <see cref="Step"/> stays as it is.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Solve()
    {
        planner.Budget.Start();
        PublishParams();
        planner.ForgetWarmStart();
        SolveStatus status = SolveFrom(Instance.DeclaredEstimate, Instance.Initial.HeldInput, margins.Starts, bridged: false);
        planner.ForgetWarmStart();
        PlanData.Trace();
        return status;
    }

    /// <summary>
    /// Says which input the plant really got after the newest step, where it was not the one given.
    /// Before the first step, it says which input has been held.
    /// </summary>
    /// <exception cref="ArgumentException">The span has the wrong length or a value that is not finite. Nothing has changed.</exception>
    public void SetAppliedInput(ReadOnlySpan<double> input)
    {
        RequireFinite(input.Length == layout.Actuators ? input : throw WrongLength(InputNames, input.Length, nameof(input)), nameof(input));
        estimator.SetApplied(input);
    }

    /// <summary>
    /// Gives the next step the values of a known signal that follow the measured one. Past their end, the last is held.
    /// It allocates nothing. Values beyond the horizon are ignored, and one that is not finite repeats the one before it.
    /// </summary>
    /// <param name="name">As in <see cref="MeasurementNames"/>.</param>
    /// <param name="following">The values one step after the next measurement, two steps after it, and so on.</param>
    /// <exception cref="ArgumentException">There is no such known signal.</exception>
    public void SetPreview(string name, ReadOnlySpan<double> following) => estimator.Previews.Set(name, following);

    /// <summary>Forgets the history, the adapted margins and the warm start. The next measurement is taken as having been held.</summary>
    public void Reset()
    {
        estimator.Reset();
        planner.Forget();
        margins.Reset();
    }

    /// <summary>Starts from the true history, so that taking over a running plant gives no bump. The next step follows its last row.</summary>
    /// <param name="measurements">Earlier measurements, oldest first and one after the other. The lag's number of them is enough.</param>
    /// <param name="inputs">The input that was applied after each.</param>
    /// <exception cref="ArgumentException">The lengths do not match, or an input is not finite. Nothing has changed.</exception>
    public void Reset(ReadOnlySpan<double> measurements, ReadOnlySpan<double> inputs)
    {
        int m = layout.Actuators, rows = inputs.Length / m, width = measurements.Length == rows * layout.MeasuredOutputs ? layout.MeasuredOutputs : layout.Measured.Length;
        if (inputs.Length != rows * m || measurements.Length != rows * width)
        {
            throw new ArgumentException($"Each row of a history has {width} measured values and {m} inputs, but there are {measurements.Length} and {inputs.Length}.");
        }

        RequireFinite(inputs, nameof(inputs));
        PlanData.Trace();
        PublishParams();
        planner.Forget();
        margins.Reset();
        estimator.Reset(measurements, width, inputs);
    }

    /// <summary>
    /// Writes all that it remembers as JSON: the estimate, drift, margins, params and the input in force.
    /// The file is whole at every moment: the old one, or the new.
    /// </summary>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public void SaveState(string path) => StoredJson.Replace(path, SaveState);

    /// <summary>Writes all that it remembers to a stream, which is left open.</summary>
    public void SaveState(Stream stream) => continuity.Save().Write(stream);

    /// <summary>Continues from a saved state as if it had never stopped. There is no plan until the next step.</summary>
    /// <returns>False if the state was saved under another learned model, and has been carried over to this one.</returns>
    /// <exception cref="RecordingException">The file cannot be opened, is damaged, or is of another problem or a newer format. Nothing has changed.</exception>
    public bool RestoreState(string path)
    {
        using FileStream stream = StateFile.Json.Open(path);
        return RestoreState(stream, path);
    }

    /// <inheritdoc cref="RestoreState(string)"/>
    /// <param name="name">What messages call the file.</param>
    public bool RestoreState(Stream stream, string name)
    {
        StateFile state = StateFile.Read(stream, name);
        PlanData.Trace();
        bool sameModel = continuity.Restore(state, name);
        PlanData.Discard();
        return sameModel;
    }

    /// <summary>What the controller knows of a signal at the newest measurement. It allocates nothing, and takes far less time than reading the plan.</summary>
    /// <param name="name">As the problem file has it, such as <c>level</c> or <c>x[2]</c>.</param>
    /// <exception cref="ArgumentException">There is no such signal.</exception>
    /// <exception cref="InvalidOperationException">There has been no measurement since the start or the last reset.</exception>
    public SignalEstimate GetEstimate(string name) => estimates.Of(name);

    /// <summary>Each bound of the chance constraints, with its observed rate and its present margin. It allocates nothing, so the next call overwrites the span.</summary>
    public ReadOnlySpan<BoundMargin> GetMargins() => margins.Describe();

    /// <summary>The values of a param by its name in the problem file; step by step if it is <c>per step</c>.</summary>
    /// <exception cref="ArgumentException">There is no such param.</exception>
    public ReadOnlySpan<double> GetParam(string name) => ParamStore[ParamStore.IndexOf(name)];

    /// <summary>Sets a param by its name in the problem file. One value spreads over all components, and one step's values over all steps.</summary>
    /// <exception cref="ArgumentException">There is no such param, or the problem would be invalid. The old value stays.</exception>
    public void SetParam(string name, ReadOnlySpan<double> value) => ParamStore.Set(ParamStore.IndexOf(name), value);

    /// <summary>A copy of the numeric problem that <see cref="Solve"/> solves.</summary>
    public ConeProgram GetConeProgram()
    {
        Instance newest = ParamStore.Snapshot();
        return planner.Export(newest, newest.DeclaredEstimate, newest.Initial.HeldInput, margins.Starts);
    }

    /// <summary>A copy of the numeric problem that the newest <see cref="Step"/> solved, with the params as they are now.</summary>
    /// <exception cref="InvalidOperationException">There has been no step since the start or the last reset.</exception>
    public ConeProgram GetStepProgram() => estimator.IsRunning ? planner.Export(ParamStore.Snapshot(), estimator.Estimate, estimator.Applied, margins.Shifts)
        : throw new InvalidOperationException("There has been no step yet. Call Step first, or use GetConeProgram for the declared initial values.");

    /// <summary>Sets several params at once, so that two limits can move past each other.</summary>
    /// <exception cref="ArgumentException">The problem would be invalid. The old values stay.</exception>
    internal void SetParams(IEnumerable<(string Name, double[] Value)> changes) => ParamStore.Set(changes);

    /// <inheritdoc cref="ParamStore.MarkInitial"/>
    internal void MarkInitialParams() => ParamStore.MarkInitial();

    /// <inheritdoc cref="ParamStore.TrySetAll"/>
    internal string? TrySetParams(ReadOnlySpan<double> all) => ParamStore.TrySetAll(all);

    /// <summary>Resets to a value for each state slot, as a simulation knows them. The next measurement is of the same step.</summary>
    internal void ResetToState(ReadOnlySpan<double> state)
    {
        estimator.ResetToState(state);
        margins.Reset();
        planner.Forget();
    }

    /// <summary>Takes up new params at once, and says which rows no input can influence under them.</summary>
    internal bool[] PrepareRows()
    {
        PlanData.Trace();
        PublishParams();
        return [.. layout.Rows.Select((_, row) => planner.Solution.IsLeftOut(row))];
    }

    /// <summary>Takes up new params at once, and gives each bound's first step that a closed loop enforces, or null where no input reaches it.</summary>
    internal (string Constraint, int Component, int? Step)[] FindEnforcedSteps()
    {
        PrepareRows();
        return [.. layout.Structure.Bounds.Select((info, bound) =>
            (layout.Structure.Constraints[info.Constraint], layout.ComponentOf(bound), planner.Solution.FirstFirm(bound) is >= 0 and int row ? layout.Rows[row].Step : (int?)null))];
    }

    internal InputResponse[] FindResponses() => InputResponse.Of(Instance);

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected ReadOnlySpan<double> GetParam(int index) => ParamStore[index];

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected void SetParam(int index, ReadOnlySpan<double> value) => ParamStore.Set(index, value);

    private protected void Adopt(LearnedModel? model, HankelForm? hankel)
    {
        PlanData.Trace();
        ParamStore.Adopt(model);
        Change change = ParamStore.Publish();
        planner.Adopt(hankel);
        planner.Prepare(change);
        planner.Forget();
        estimator.ModelChanged();
        margins.ModelChanged();
    }

    /// <inheritdoc cref="Continuity.Bridge"/>
    private protected void AdoptSmoothly(LearnedModel model, HankelForm? hankel) => continuity.Bridge(() => Adopt(model, hankel));

    /// <summary>Makes two short steps with a change of params between them, reads the plan, and forgets it all. So the first real ones do not wait for the JIT compiler.</summary>
    private protected void Rehearse()
    {
        Precompiler.RunFor(GetType());
        (int iterations, MaxIterations) = (MaxIterations, Solver == NewtonSolver.Structured ? 0 : 1);
        double[] measured = [.. layout.Measured.Select(slot => slot < layout.States ? Instance.Initial.State[slot] : 0)], input = new double[layout.Actuators];
        Step(measured, input);
        ParamStore.Rehearse();
        Step(measured, input);
        PlanData.Trace();
        MaxIterations = iterations;
        AlreadyBroken = false;
        PlanData.Discard();
        Reset();
    }

    private static ArgumentException WrongLength(IReadOnlyList<string> names, int length, string parameter) =>
        new($"Expected {names.Count} values ({string.Join(", ", names)}), not {length}.", parameter);

    private static void RequireFinite(ReadOnlySpan<double> inputs, string parameter)
    {
        foreach (double value in inputs)
        {
            if (!Magnitude.IsUsable(value))
            {
                throw new ArgumentException($"An applied input must be finite, not {value}.", parameter);
            }
        }
    }

    /// <summary>The step that has just passed ran under the old params, so a running estimator moves on before they change.</summary>
    [MethodImpl(Inline)]
    private Estimate Observe(ReadOnlySpan<double> measured)
    {
        bool running = estimator.IsRunning;
        if (!running)
        {
            PublishParams();
        }

        estimator.Observe(measured);
        if (running)
        {
            margins.Observe(estimator);
        }

        PublishParams();
        return estimator.Settle();
    }

    [MethodImpl(Inline)]
    private SolveStatus SolveFrom(in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<double> shifts, bool bridged)
    {
        Solution solution = planner.Solve(estimate, applied, shifts, planned);
        AlreadyBroken = solution.AlreadyBroken;
        PlanData.Renew(solution.Status == SolveStatus.Optimal && bridged ? SolveStatus.BadMeasurement : solution.Status);
        return PlanData.Status;
    }

    /// <summary>Where the solver has no usable value, the input in force stays.</summary>
    [MethodImpl(Inline)]
    private void Limit(in Estimate estimate, Span<double> input)
    {
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = Magnitude.IsUsable(planned[i]) ? planned[i] : estimator.Applied[i];
        }

        limits.Enforce(estimate.Mean, input);
    }

    /// <summary>The newest plan can no longer be traced after this.</summary>
    [MethodImpl(Inline)]
    private void PublishParams()
    {
        Change change = ParamStore.Publish();
        planner.Prepare(change);
        if (change == Change.Matrices)
        {
            estimator.MatricesChanged();
        }
    }
}
