using System.ComponentModel;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Storage;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime;

/// <summary>
/// What every generated controller can do. An instance serves one thread at a time, and shares nothing that changes with any other.
/// </summary>
public abstract class Controller
{
    private readonly Layout layout;
    private readonly EstimateView estimates;
    private readonly string[] inputNames;

    /// <summary>For the generated code of a model problem.</summary>
    protected Controller(Formulation formulation)
        : this(new Layout(formulation))
    {
        Loop.Adopt(model: null, hankel: null);
        Rehearse();
    }

    private protected Controller(Layout layout)
    {
        this.layout = layout;
        Loop = new ControlLoop(layout);
        estimates = new EstimateView(Loop.Instance, Loop.Estimator);
        inputNames = [.. Enumerable.Range(layout.States, layout.Actuators).Select(layout.NameOf)];
        InputNames = [.. inputNames];
        MeasurementNames = [.. layout.Measured.Select(layout.SignalOf)];
        Adaptation = layout.Structure.Recorded is { Adapt: true } ? new Adaptation(Loop) : null;
        Continuity = new Continuity(Loop, Adaptation, GetType().Name, MeasurementNames);
    }

    /// <summary>The newest plan, of <see cref="Step"/> or of <see cref="Solve"/>.</summary>
    public abstract Plan Plan { get; }

    /// <summary>The inputs, in the order of their span.</summary>
    public IReadOnlyList<string> InputNames { get; }

    /// <summary>The measured signals, in the order of their span. Measured disturbances may be left out of it, and are then estimated.</summary>
    public IReadOnlyList<string> MeasurementNames { get; }

    /// <summary>The disturbance that acted during the step before the newest measurement, as measured or estimated.</summary>
    public ReadOnlySpan<double> LastDisturbance => Loop.Estimator.LastDisturbance;

    /// <summary>Whether a prediction took the place of a part of the newest measurement.</summary>
    public bool Bridged => Loop.Estimator.Bridged;

    /// <summary>Whether the newest plan starts with a broken bound that no input can influence. <see cref="Plan.Bounds"/> names it.</summary>
    public bool AlreadyBroken => Loop.Plan.Status != SolveStatus.NotSolved && Loop.Planner.Solution.AlreadyBroken;

    /// <summary>
    /// The interior-point iterations of the newest plan, which are 0 where no bound was in the way. A nonlinear problem counts its
    /// linearisations.
    /// </summary>
    public int Iterations => Loop.Planner.Budget.Iterations;

    /// <summary>
    /// The most iterations for one plan. The default is 500. In a nonlinear problem, 1 makes each step a real-time iteration.
    /// </summary>
    public int MaxIterations
    {
        get => Loop.Planner.Budget.MaxIterations;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            Loop.Planner.Budget.MaxIterations = value;
        }
    }

    /// <summary>The nodes that the search for the newest plan's switches has taken. It is 0 where no input switches.</summary>
    public int Nodes => Loop.Planner.Budget.Nodes;

    /// <summary>
    /// The most nodes for one plan, beyond the few that give it a first one. The default is 2,000. A plan that is not proved by then is
    /// <see cref="SolveStatus.Feasible"/>.
    /// </summary>
    public int MaxNodes
    {
        get => Loop.Planner.Budget.MaxNodes;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            Loop.Planner.Budget.MaxNodes = value;
        }
    }

    /// <summary>The time after which a plan starts no further iteration. The default is <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan TimeBudget
    {
        get => Loop.Planner.Budget.Time;
        set
        {
            if (value < TimeSpan.Zero && value != Timeout.InfiniteTimeSpan)
            {
                throw new ArgumentOutOfRangeException(nameof(value), value, "A time budget cannot be negative.");
            }

            Loop.Planner.Budget.Time = value;
        }
    }

    /// <summary>How the Newton system is solved. Choosing the sparse solver allocates its workspace, once.</summary>
    public NewtonSolver Solver
    {
        get => Loop.Planner.Solver;
        set => Loop.Planner.Solver = value;
    }

    /// <summary>The numbers of the newest plan's problem. Params that were set after it are not yet among them.</summary>
    internal Instance Instance => Loop.Instance;

    internal ControlLoop Loop { get; }

    /// <summary>Null unless the data block says <c>adapt</c>.</summary>
    internal Adaptation? Adaptation { get; }

    /// <summary>Whether an input has been given or told since the last reset.</summary>
    internal bool KnowsInput => Loop.Estimator.KnowsInput;

    /// <summary>The values of all params.</summary>
    internal ReadOnlySpan<double> ParamValues => Loop.Params.Values;

    internal Continuity Continuity { get; }

    internal IEnumerable<string> ParamNames => layout.Structure.Params.Select(param => param.Name);

    /// <summary>The time between steps that the model assumes, if the problem or its recording tells.</summary>
    internal double? SampleSeconds =>
        layout.Structure.SampleSeconds ?? layout.Structure.Recorded?.SampleSeconds ?? Instance.Recorded?.SampleSeconds;

    /// <summary>Takes a measurement and gives the input to apply. It allocates nothing, and no value of the measurement makes it throw.</summary>
    /// <param name="measured">The values of <see cref="MeasurementNames"/>.</param>
    /// <param name="input">
    /// Receives the values of <see cref="InputNames"/>: finite and within the actuator limits, whatever the status.
    /// One in manual stays as it is.
    /// </param>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    [MethodImpl(Hot)]
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        RequireLength(input.Length == layout.Actuators, InputNames, input.Length, nameof(input));
        bool isWhole = measured.Length == layout.Measured.Length || measured.Length == layout.MeasuredOutputs;
        RequireLength(isWhole, MeasurementNames, measured.Length, nameof(measured));
        return Adaptation is null ? Loop.Step(measured, input) : Adaptation.Step(measured, input);
    }

    /// <summary>Plans from the declared <c>initial</c>, with no warm start. The history of <see cref="Step"/> stays as it is.</summary>
    public SolveStatus Solve() => Loop.Solve();

    /// <summary>
    /// Says which input the plant really got after the newest step, where it was not the one given.
    /// Before the first step, it says which input has been held.
    /// </summary>
    /// <exception cref="ArgumentException">The span has the wrong length or a value that is not finite. Nothing has changed.</exception>
    public void SetAppliedInput(ReadOnlySpan<double> input)
    {
        RequireLength(input.Length == layout.Actuators, InputNames, input.Length, nameof(input));
        RequireFinite(input, nameof(input));
        Loop.Tell(input);
    }

    /// <summary>
    /// Puts these inputs in manual, and takes all others out of it. Each then stays as it is applied, and the others plan around it.
    /// This holds until it is said again, also across a reset.
    /// </summary>
    /// <param name="inputs">As in <see cref="InputNames"/>. A name without its index stands for all its components.</param>
    /// <exception cref="ArgumentException">There is no such input. Nothing has changed.</exception>
    public void SetManual(params string[] inputs)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        Span<bool> chosen = stackalloc bool[layout.Actuators];
        Choose(inputs, chosen);
        Loop.Planner.Restraints.SetManual(chosen);
    }

    /// <summary>What is wrong with the loop as of the newest step. It allocates nothing, so the next call overwrites the span.</summary>
    public ReadOnlySpan<Alert> GetAlerts() => Loop.Supervisor.ListAlerts();

    /// <summary>
    /// Gives the next step the values of a known signal that follow the measured one. Past their end, the last is held.
    /// It allocates nothing. Values beyond the horizon are ignored, and one that is not finite repeats the one before it.
    /// </summary>
    /// <param name="name">As in <see cref="MeasurementNames"/>.</param>
    /// <param name="following">The values one step after the next measurement, two steps after it, and so on.</param>
    /// <exception cref="ArgumentException">There is no such known signal.</exception>
    public void SetPreview(string name, ReadOnlySpan<double> following) => Loop.Estimator.Previews.Set(name, following);

    /// <summary>
    /// Forgets the history, the adapted margins, the alerts and the warm start. At the next measurement the plant is taken to be at rest.
    /// </summary>
    public void Reset()
    {
        Loop.Reset();
        Adaptation?.ForgetRows();
    }

    /// <summary>Starts from the true history, so that taking over a running plant gives no bump. The next step follows its last row.</summary>
    /// <param name="measurements">Earlier measurements, oldest first and one after the other. The lag's number of them is enough.</param>
    /// <param name="inputs">The input that was applied after each.</param>
    /// <exception cref="ArgumentException">The lengths do not match, or an input is not finite. Nothing has changed.</exception>
    public void Reset(ReadOnlySpan<double> measurements, ReadOnlySpan<double> inputs)
    {
        int rows = inputs.Length / layout.Actuators;
        int width = measurements.Length == rows * layout.MeasuredOutputs ? layout.MeasuredOutputs : layout.Measured.Length;
        if (inputs.Length != rows * layout.Actuators || measurements.Length != rows * width)
        {
            throw new ArgumentException(
                $"Each row of a history has {width} measured values and {layout.Actuators} inputs, " +
                $"but there are {measurements.Length} and {inputs.Length}.");
        }

        RequireFinite(inputs, nameof(inputs));
        Loop.Reset(measurements, width, inputs);
        Adaptation?.ForgetRows();
    }

    /// <summary>
    /// Writes all that it remembers as JSON: the estimate, drift, margins, params and the input in force.
    /// The file is whole at every moment: the old one, or the new.
    /// </summary>
    /// <exception cref="IOException">The file cannot be written, or another loop is writing it.</exception>
    public void SaveState(string path) => ClaimedFile.Replace(path, SaveState);

    /// <summary>Writes all that it remembers to a stream, which is left open.</summary>
    public void SaveState(Stream stream) => Continuity.Save().Write(stream);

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
    public bool RestoreState(Stream stream, string name) => Continuity.Restore(StateFile.Read(stream, name), name);

    /// <summary>What the controller knows of a signal at the newest measurement. It allocates nothing, and takes far less time than reading the plan.</summary>
    /// <param name="name">As the problem file has it, such as <c>level</c> or <c>x[2]</c>.</param>
    /// <exception cref="ArgumentException">There is no such signal.</exception>
    /// <exception cref="InvalidOperationException">There has been no measurement since the start or the last reset.</exception>
    public SignalEstimate GetEstimate(string name) => estimates.Of(name);

    /// <summary>Each bound of the chance constraints, with its observed rate and its present margin. It allocates nothing, so the next call overwrites the span.</summary>
    public ReadOnlySpan<BoundMargin> GetMargins() => Loop.Margins.Describe();

    /// <summary>The values of a param by its name in the problem file; step by step if it is <c>per step</c>.</summary>
    /// <exception cref="ArgumentException">There is no such param.</exception>
    public ReadOnlySpan<double> GetParam(string name) => Loop.Params[Loop.Params.IndexOf(name)];

    /// <summary>Sets a param by its name in the problem file. One value spreads over all components, and one step's values over all steps.</summary>
    /// <exception cref="ArgumentException">There is no such param, or the problem would be invalid. The old value stays.</exception>
    public void SetParam(string name, ReadOnlySpan<double> value) => Loop.Params.Set(Loop.Params.IndexOf(name), value);

    /// <summary>A copy of the numeric problem that <see cref="Solve"/> solves.</summary>
    public ConeProgram GetConeProgram()
    {
        Instance newest = Loop.DeclaredSnapshot();
        return Loop.Planner.Export(newest, newest.DeclaredEstimate, newest.Initial.HeldInput, Loop.Margins.Starts);
    }

    /// <summary>A copy of the numeric problem that the newest <see cref="Step"/> solved, with the params as they are now.</summary>
    /// <exception cref="InvalidOperationException">There has been no step since the start or the last reset.</exception>
    public ConeProgram GetStepProgram() => Loop.Estimator.IsRunning
        ? Loop.Planner.Export(Loop.Params.Snapshot(), Loop.Estimator.Estimate, Loop.Estimator.Applied, Loop.Margins.Shifts)
        : throw new InvalidOperationException("There has been no step yet. Call Step first, or use GetConeProgram for the declared initial values.");

    /// <summary>Sets several params at once, so that two limits can move past each other.</summary>
    /// <exception cref="ArgumentException">The problem would be invalid. The old values stay.</exception>
    internal void SetParams(IEnumerable<(string Name, double[] Value)> changes) => Loop.Params.Set(changes);

    /// <inheritdoc cref="ParamStore.MarkInitial"/>
    internal void MarkInitialParams() => Loop.Params.MarkInitial();

    /// <inheritdoc cref="ParamStore.TrySetAll"/>
    internal string? TrySetParams(ReadOnlySpan<double> all) => Loop.Params.TrySetAll(all);

    /// <summary>
    /// Resets to a value for each state slot, as a simulation knows them, and to the model that it was given.
    /// The next measurement is of the same step.
    /// </summary>
    internal void ResetToState(ReadOnlySpan<double> state)
    {
        Adaptation?.ReturnToGivenModel();
        Reset();
        Loop.Estimator.ResetToState(state);
    }

    /// <summary>Whether the data block declares a number as the code for a missing reading.</summary>
    internal bool IsMissingCode(double value) => Loop.Supervisor.Sensors.IsCode(value);

    /// <summary>Whether a value is small enough to compute with.</summary>
    internal static bool IsUsable(double value) => Magnitude.IsUsable(value);

    internal bool IsManual(int input) => Loop.Planner.Restraints.IsManual(input);

    /// <summary>The distance between an input's limits, or else its natural size.</summary>
    internal double SpanOfInput(int input) => Instance.SpanOfInput(input);

    /// <summary>Whether the newest step lacked a usable reading that was due of a signal, given by its place in a measurement.</summary>
    internal bool IsSensorAtFault(int place) => Loop.Supervisor.Sensors.IsAtFault(place);

    /// <summary>Whether the newest step used a reading of that signal.</summary>
    internal bool WasRead(int place) => !double.IsNaN(Loop.Supervisor.Sensors.Readings[place]);

    /// <summary>A whole measurement as a step takes it: measured disturbances that are all NaN are left out, and so estimated.</summary>
    /// <param name="room">As long as the measurement. The result stands in it.</param>
    internal ReadOnlySpan<double> WithoutAbsentDisturbances(ReadOnlySpan<double> measured, Span<double> room)
    {
        int kept = 0;
        for (int place = 0; place < measured.Length; place++)
        {
            if (kept < layout.MeasuredOutputs && layout.ShortPlaces[kept] == place)
            {
                room[kept++] = measured[place];
            }
            else if (!double.IsNaN(measured[place]))
            {
                measured.CopyTo(room);
                return room;
            }
        }

        return room[..kept];
    }

    /// <summary>Marks the inputs that some names stand for.</summary>
    /// <exception cref="ArgumentException">There is no such input.</exception>
    internal void Choose(ReadOnlySpan<string> names, Span<bool> chosen)
    {
        foreach (string name in names)
        {
            bool isFound = false;
            for (int i = 0; i < inputNames.Length; i++)
            {
                int index = inputNames[i].IndexOf('[', StringComparison.Ordinal);
                bool matches = inputNames[i] == name || (index > 0 && inputNames[i].AsSpan(0, index).SequenceEqual(name));
                chosen[i] |= matches;
                isFound |= matches;
            }

            if (!isFound)
            {
                throw new ArgumentException(
                    $"There is no input '{name}' to put in manual. The inputs are: {string.Join(", ", inputNames)}.");
            }
        }
    }

    /// <summary>Takes up new params at once, and says which rows no input can influence under them.</summary>
    internal bool[] PrepareRows()
    {
        Loop.TakeUpParams();
        return [.. layout.Rows.Select((_, row) => Loop.Planner.Solution.IsLeftOut(row))];
    }

    /// <summary>Takes up new params at once, and gives each bound's first step that a closed loop enforces, or null where no input reaches it.</summary>
    internal (string Constraint, int Component, int? Step)[] FindEnforcedSteps()
    {
        Loop.TakeUpParams();
        return
        [
            .. from bound in layout.Structure.Bounds.Indexed()
               where layout.IsDeclared(bound.Index)
               let row = Loop.Planner.Authority.FirstFirm[bound.Index]
               let step = row >= 0 ? layout.Rows[row].Step : (int?)null
               select (layout.Structure.Constraints[bound.Item.Constraint], layout.ComponentOf(bound.Index), step),
        ];
    }

    internal InputResponse[] FindResponses() => InputResponse.Of(Instance);

    /// <inheritdoc cref="StepResponse.Of"/>
    internal IEnumerable<StepResponse> FindStepResponses(Func<int, StepResponses>? errorsOver) => StepResponse.Of(Instance, errorsOver);

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected ReadOnlySpan<double> GetParam(int index) => Loop.Params[index];

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected void SetParam(int index, ReadOnlySpan<double> value) => Loop.Params.Set(index, value);

    /// <summary>
    /// Makes two short steps with a change of params between them, reads the plan, and forgets it all.
    /// So the first real ones do not wait for the JIT compiler.
    /// </summary>
    private protected void Rehearse()
    {
        Precompiler.RunFor(GetType());
        if (layout.Switches.Exist)
        {
            Precompiler.RunForSwitches();
        }

        if (layout.IsNonlinear)
        {
            Precompiler.RunForCurves();
        }

        int iterations = MaxIterations;
        int nodes = MaxNodes;
        MaxNodes = 0;
        MaxIterations = Solver == NewtonSolver.Structured ? 0 : 1;
        double[] measured = [.. layout.Measured.Select(slot => slot < layout.States ? Instance.Initial.State[slot] : 0)];
        double[] input = new double[layout.Actuators];
        Loop.Tell(input);
        Step(measured, input);
        Loop.Params.Rehearse();
        Step(measured, input);
        Loop.Plan.Trace();
        Loop.Plan.Discard();
        GetAlerts();
        MaxIterations = iterations;
        MaxNodes = nodes;
        Reset();
    }

    [MethodImpl(Inline)]
    private static void RequireLength(bool isRight, IReadOnlyList<string> names, int length, string parameter)
    {
        if (!isRight)
        {
            throw WrongLength(names, length, parameter);
        }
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
}
