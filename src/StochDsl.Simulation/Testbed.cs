using StochDsl.Parser;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Simulation.Campaigns;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;
using StochDsl.Simulation.Recorder;

namespace StochDsl.Simulation;

/// <summary>
/// The plant and the promises of a problem file, as <c>stochdsl record</c> and <c>stochdsl simulate</c> use them.
/// It never changes, so tests and threads may share one.
/// </summary>
public sealed class Testbed
{
    /// <summary>A run is held in memory whole.</summary>
    internal const long MostValues = 20_000_000;

    private readonly NamedProblem file;

    internal Testbed(string name, Problem problem) => file = new NamedProblem(name, problem);

    /// <summary>Reads a <c>.sdpc</c> file in UTF-8, or in any Unicode form that begins with a byte-order mark.</summary>
    /// <exception cref="IOException">The file cannot be read.</exception>
    /// <exception cref="SimulationException">It has a mistake.</exception>
    public static Testbed Load(string path) => Parse(File.ReadAllText(path), path);

    /// <summary>Takes the text of a problem file, such as one whose <c>plant</c> block a test has replaced.</summary>
    /// <exception cref="SimulationException">It has a mistake.</exception>
    public static Testbed Parse(string text) => Parse(text, "problem");

    /// <summary>Excites the plant under the declared params, and gives a recording that is rich enough for the problem.</summary>
    /// <param name="rows">The steps to record.</param>
    /// <param name="seed">Fixes the random numbers. No simulated run meets the same ones.</param>
    /// <exception cref="SimulationException">There is no plant, it diverges, or the excitation is too poor.</exception>
    public Recording Record(int rows, long seed)
    {
        const string name = "recording";
        PlantRecorder recorder = Recorder([.. file.Problem.ParamValues]);
        RequireRoom(rows, recorder.Columns.Count);
        using MemoryStream content = new(recorder.Record(rows, seed, name).Content);
        return Recording.Load(content, name);
    }

    /// <summary>Runs the closed loop many times, and tests the chance constraints on what really happened.</summary>
    /// <param name="createController">Makes a new controller of this problem, once for each thread. Its params hold for the plant too.</param>
    /// <param name="options">Which runs to make.</param>
    /// <exception cref="SimulationException">The controller is of another problem, the scenario does not fit it, or the plant diverges.</exception>
    /// <exception cref="RecordingException">A column of the scenario cannot be read.</exception>
    public SimulationResult Simulate(Func<Controller> createController, SimulationOptions options) => Prepare(createController, options).Run();

    internal PlantRecorder Recorder(double[] paramValues) => new(file, paramValues);

    internal Campaign Prepare(Func<Controller> createController, SimulationOptions options)
    {
        ArgumentNullException.ThrowIfNull(createController);
        ArgumentNullException.ThrowIfNull(options);
        RequireRoom(options.Steps, file.Problem.Signals.Count + file.Problem.Constraints.Count);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Runs);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Threads);
        ArgumentOutOfRangeException.ThrowIfNegative(options.FirstRun);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.FirstRun, long.MaxValue - options.Runs);
        Controller[] controllers = [.. Enumerable.Range(0, (int)Math.Min(options.Runs, options.Threads)).Select(_ => createController())];
        if (controllers.Any(controller => controller is null) || controllers.Distinct().Count() < controllers.Length)
        {
            throw new ArgumentException("Each call must make a new controller, since each thread needs its own. To use one that exists, set Threads to 1.", nameof(createController));
        }

        Array.ForEach(controllers, controller => Agreement.Require(file, controller));
        return controllers.All(controller => controller.ParamValues.SequenceEqual(controllers[0].ParamValues))
            ? new Campaign(new Trial(file, controllers[0], options), controllers)
            : throw new ArgumentException("The controllers differ in their params, so a run would depend on its thread. Give each the same.", nameof(createController));
    }

    /// <summary>One run of the controller's own model through a log. A plant block plays no part.</summary>
    /// <exception cref="RecordingException">The log lacks a signal, or has no rows to replay.</exception>
    internal Campaign PrepareReplay(Controller controller, Recording log, int mostSteps)
    {
        Agreement.Require(file, controller);
        int room = (int)Math.Min(MostValues / (file.Problem.Signals.Count + file.Problem.Constraints.Count), mostSteps);
        LoggedRun run = new(log, file.Problem, controller.Instance, room);
        SimulationOptions options = new() { Steps = run.Steps, Runs = 1, Threads = 1, Scenario = run.Scenario };
        return new Campaign(new Trial(file with { Problem = file.Problem with { Plant = null } }, controller, options, run), [controller]);
    }

    /// <exception cref="SimulationException">An input has no range, or the limits contradict each other.</exception>
    internal PlantTest Design(double[] paramValues, TestSettings settings) =>
        new(new InputRegion(file, paramValues, [.. file.Problem.Inputs]), settings);

    private static Testbed Parse(string text, string name)
    {
        ArgumentNullException.ThrowIfNull(text);
        (Problem? problem, IReadOnlyList<Diagnostic> diagnostics) = ProblemParser.Parse(text);
        return new Testbed(name, problem ?? throw new SimulationException(name, [.. diagnostics.Where(found => found.Severity == Severity.Error)]));
    }

    private static void RequireRoom(int steps, int values, [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(steps))] string name = "")
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(steps, name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(steps, MostValues / values, name);
    }
}
