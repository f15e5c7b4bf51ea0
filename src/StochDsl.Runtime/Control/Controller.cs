using System.ComponentModel;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Hankel;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime;

/// <summary>
/// What every generated controller can do. An instance serves one thread at a time, and shares nothing that changes with any other.
/// </summary>
public abstract class Controller
{
    private readonly Layout layout;
    private readonly ActuatorLimits limits;
    private readonly double[] planned;

    /// <summary>For the generated code of a model problem.</summary>
    protected Controller(Formulation formulation)
        : this(new Layout(formulation)) => Start(null, null);

    private protected Controller(Layout layout)
    {
        this.layout = layout;
        Planner = new Planner(layout);
        History = new History(Planner.Instance);
        limits = new ActuatorLimits(Planner.Instance);
        planned = new double[layout.Inputs];
        InputNames = [.. Enumerable.Range(layout.States, layout.Inputs).Select(layout.NameOf)];
        MeasurementNames = [.. layout.Measured.Select(slot => layout.Structure.Signals[layout.Slots[slot].Signal].Name)];
    }

    /// <summary>The newest plan, of <see cref="Step"/> or of <see cref="Solve"/>.</summary>
    public abstract Plan Plan { get; }

    /// <summary>The inputs, in the order of their span.</summary>
    public IReadOnlyList<string> InputNames { get; }

    /// <summary>The measured signals, in the order of their span. Measured disturbances may be left out of it, and are then estimated.</summary>
    public IReadOnlyList<string> MeasurementNames { get; }

    /// <summary>The disturbance that acted during the step before the newest measurement, as measured or estimated.</summary>
    public ReadOnlySpan<double> LastDisturbance => History.LastDisturbance;

    /// <summary>Whether a prediction took the place of a part of the newest measurement.</summary>
    public bool Bridged { get; private set; }

    /// <summary>Whether the newest plan starts with a broken bound that no input can influence. <see cref="Plan.Bounds"/> names it.</summary>
    public bool AlreadyBroken { get; private set; }

    /// <summary>The interior-point iterations of the newest plan. It is 0 where no bound was in the way.</summary>
    public int Iterations => Planner.Budget.Iterations;

    /// <summary>The most iterations for one plan. The default is 500.</summary>
    public int MaxIterations
    {
        get => Planner.Budget.MaxIterations;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            Planner.Budget.MaxIterations = value;
        }
    }

    /// <summary>The time after which a plan starts no further iteration. The default is <see cref="Timeout.InfiniteTimeSpan"/>.</summary>
    public TimeSpan TimeBudget
    {
        get => Planner.Budget.Time;
        set => Planner.Budget.Time = value >= TimeSpan.Zero || value == Timeout.InfiniteTimeSpan ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "A time budget cannot be negative.");
    }

    /// <summary>How the Newton system is solved. Choosing the sparse solver allocates its workspace, once.</summary>
    public NewtonSolver Solver
    {
        get => Planner.Solver;
        set => Planner.Solver = value;
    }

    internal Planner Planner { get; }

    internal History History { get; }

    /// <summary>Takes a measurement and gives the input to apply. It allocates nothing, and no value of the measurement makes it throw.</summary>
    /// <param name="measured">The values of <see cref="MeasurementNames"/>.</param>
    /// <param name="input">Receives the values of <see cref="InputNames"/>: finite and within the actuator limits, whatever the status.</param>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    [MethodImpl(Hot)]
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        if ((measured.Length != layout.Measured.Length && measured.Length != History.Outputs) || input.Length != planned.Length)
        {
            throw input.Length != planned.Length ? WrongLength(InputNames, input.Length, nameof(input)) : WrongLength(MeasurementNames, measured.Length, nameof(measured));
        }

        Planner.Budget.Start();
        if (!History.IsRunning)
        {
            Planner.Refresh(randomStart: false);
        }

        // The step that has just passed ran under the old params, so a running history moves on before they change.
        Bridged = History.Observe(measured, layout.Integral);
        Planner.Refresh(randomStart: false);
        History.WriteOrigin();
        SolveStatus status = Planner.Solve(input, Bridged);
        AlreadyBroken = Planner.AlreadyBroken;
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = History.IsUsable(input[i]) ? input[i] : History.Applied[i];
        }

        limits.Enforce(input);
        History.SetApplied(input);
        return status;
    }

    /// <summary>Plans from the declared <c>initial</c>, with no warm start. The history of <see cref="Step"/> stays as it is.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Solve()
    {
        Planner.Budget.Start();
        StartFromInitial();
        Planner.Forget();
        SolveStatus status = Planner.Solve(planned, bridged: false);
        AlreadyBroken = Planner.AlreadyBroken;
        Planner.Forget();
        Planner.Plan.Traced();
        return status;
    }

    /// <summary>
    /// Says which input the plant really got after the newest step, where it was not the one given.
    /// Before the first step, it says which input has been held.
    /// </summary>
    /// <exception cref="ArgumentException">The span has the wrong length or a value that is not finite. Nothing has changed.</exception>
    public void SetAppliedInput(ReadOnlySpan<double> input)
    {
        RequireFinite(input.Length == planned.Length ? input : throw WrongLength(InputNames, input.Length, nameof(input)), nameof(input));
        History.SetApplied(input);
    }

    /// <summary>Forgets the history and the warm start. The next measurement is taken as having been held.</summary>
    public void Reset()
    {
        History.Clear();
        Planner.Forget();
        Bridged = false;
    }

    /// <summary>Starts from the true history, so that taking over a running plant gives no bump. The next step follows its last row.</summary>
    /// <param name="measurements">Earlier measurements, oldest first and one after the other. The lag's number of them is enough.</param>
    /// <param name="inputs">The input that was applied after each.</param>
    /// <exception cref="ArgumentException">The lengths do not match, or an input is not finite. Nothing has changed.</exception>
    public void Reset(ReadOnlySpan<double> measurements, ReadOnlySpan<double> inputs)
    {
        int m = planned.Length, rows = inputs.Length / m, width = measurements.Length == rows * History.Outputs ? History.Outputs : layout.Measured.Length;
        if (inputs.Length != rows * m || measurements.Length != rows * width)
        {
            throw new ArgumentException($"Each row of a history has {width} measured values and {m} inputs, but there are {measurements.Length} and {inputs.Length}.");
        }

        RequireFinite(inputs, nameof(inputs));
        Planner.Plan.Traced();
        Planner.Refresh(randomStart: false);
        Reset();
        for (int row = 0, lag = layout.Structure.Data?.Lag ?? 1; row < rows; row++)
        {
            // The biases start as the average of all errors that come from a whole window.
            History.SetApplied(inputs.Slice(Math.Max(row - 1, 0) * m, m));
            History.Observe(measurements.Slice(row * width, width), row < lag ? 0 : Math.Max(layout.Integral, 1.0 / (row - lag + 1)));
            History.SetApplied(inputs.Slice(row * m, m));
        }
    }

    /// <summary>The values of a param by its name in the problem file; step by step if it is <c>per step</c>.</summary>
    /// <exception cref="ArgumentException">There is no such param.</exception>
    public ReadOnlySpan<double> GetParam(string name) => Planner.Params[Planner.Params.IndexOf(name)];

    /// <summary>Sets a param by its name in the problem file. One value spreads over all components, and one step's values over all steps.</summary>
    /// <exception cref="ArgumentException">There is no such param, or the problem would be invalid. The old value stays.</exception>
    public void SetParam(string name, ReadOnlySpan<double> value) => Planner.Params.Set(Planner.Params.IndexOf(name), value);

    /// <summary>A copy of the numeric problem that <see cref="Solve"/> solves.</summary>
    public ConeProgram GetConeProgram()
    {
        Planner.Plan.Traced();
        StartFromInitial();
        return Planner.Export();
    }

    /// <summary>A copy of the numeric problem that the newest <see cref="Step"/> solved, with the params as they are now.</summary>
    /// <exception cref="InvalidOperationException">There has been no step since the start or the last reset.</exception>
    public ConeProgram GetStepProgram()
    {
        if (!History.IsRunning)
        {
            throw new InvalidOperationException("There has been no step yet. Call Step first, or use GetConeProgram for the declared initial values.");
        }

        Planner.Plan.Traced();
        Planner.Refresh(randomStart: false);
        History.WriteOrigin();
        return Planner.Export();
    }

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected ReadOnlySpan<double> GetParam(int index) => Planner.Params[index];

    /// <summary>For generated properties.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected void SetParam(int index, ReadOnlySpan<double> value) => Planner.Params.Set(index, value);

    private protected void Adopt(LearnedModel? model, HankelMatrices? hankel)
    {
        Planner.Adopt(model, hankel);
        History.ModelChanged();
    }

    /// <summary>Two short steps are rehearsed, so that the first real ones do not wait for the JIT compiler.</summary>
    private protected void Start(LearnedModel? model, HankelMatrices? hankel)
    {
        Adopt(model, hankel);
        StartFromInitial();
        Precompiler.Run();
        (int iterations, MaxIterations) = (MaxIterations, hankel is null ? 0 : 1);
        double[] measured = [.. layout.Measured.Select(slot => Planner.Instance.Initial.Mean[slot])];
        Step(measured, planned);
        Step(measured, planned);
        MaxIterations = iterations;
        AlreadyBroken = false;
        Planner.Plan.Discard();
        Reset();
    }

    private static ArgumentException WrongLength(IReadOnlyList<string> names, int length, string parameter) =>
        new($"Expected {names.Count} values ({string.Join(", ", names)}), not {length}.", parameter);

    private static void RequireFinite(ReadOnlySpan<double> inputs, string parameter)
    {
        foreach (double value in inputs)
        {
            if (!History.IsUsable(value))
            {
                throw new ArgumentException($"An applied input must be finite, not {value}.", parameter);
            }
        }
    }

    private void StartFromInitial()
    {
        Planner.Refresh(randomStart: true);
        Planner.Instance.Initial.Mean.CopyTo(Planner.Instance.Origin, 0);
        Planner.Instance.Origin.AsSpan(layout.States, layout.Biases).Clear();
    }
}
