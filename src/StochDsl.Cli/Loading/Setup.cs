using System.Reflection;
using StochDsl.Cli.Compilation;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.MatFiles;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Cli.Workbooks;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Simulation;

namespace StochDsl.Cli.Loading;

/// <summary>A problem with the recordings and params of one call. It reads and compiles only what a command asks for.</summary>
internal sealed class Setup
{
    private readonly Lazy<Recording> recording;
    private readonly Lazy<IdentifiedModel> saved;
    private readonly Lazy<Type> controllerType;
    private IdentifiedModel? learned;

    public Setup(ProblemFile file, IReadOnlyList<string> data, string? model, IReadOnlyList<ParamChange> changes, string? cacheFolder, FindingLog log)
    {
        if ((data.Count > 0 || model is not null) && file.Problem.Recorded is null)
        {
            throw new ToolException(Mistake.NoDataBlock, file.Path,
                $"The problem has a model, so it reads no recording. Leave out {(model is null ? "--data" : "--model")}, or add 'data' and 'unknown'.");
        }

        if (data.Count > 0 && model is not null)
        {
            throw new ToolException(Mistake.WrongCall, file.Path, "--model stands in for a recording. Leave out either it or --data.");
        }

        (File, Changes, Log, ModelPath) = (file, changes, log, model);
        RecordingPaths = data.Count > 0 || model is not null ? data : [.. file.DeclaredRecordings()];
        saved = new(() => IdentifiedModel.Load(FileIdentity.ToRead(model!)));
        ParamValues = ParamChange.Apply(changes, file.Problem);
        recording = new(LoadRecording);
        controllerType = new(() => log.Status.Show("Compiling", () => ControllerAssembly.Load(file, new AssemblyCache(cacheFolder))));
    }

    public ProblemFile File { get; }

    public Problem Problem => File.Problem;

    public FindingLog Log { get; }

    public IReadOnlyList<string> RecordingPaths { get; }

    /// <summary>The saved model that stands in for the recordings, if any.</summary>
    public string? ModelPath { get; }

    /// <summary>What <c>--set</c> says.</summary>
    public IReadOnlyList<ParamChange> Changes { get; }

    public double[] ParamValues { get; }

    /// <summary>The files that no output may replace. A declared recording is one even where the call names another.</summary>
    public IEnumerable<string> Inputs => [.. Used, .. File.DeclaredRecordings()];

    public Recording Recording => recording.Value;

    public Testbed Testbed => new(File.Path, Problem);

    public Type ControllerType => controllerType.Value;

    private bool Learns => Problem.Recorded is not null && ModelPath is null;

    private IEnumerable<string> Used => RecordingPaths.Prepend(File.Path).Append(ModelPath).OfType<string>();

    public static Recording Load(string path, FindingLog log)
    {
        Func<string, Recording> load = Workbook.Matches(path) ? Workbook.Load : MatFile.Matches(path) ? MatFile.Load : Recording.Load;
        try
        {
            return log.Status.Show("Reading a log", () => load(FileIdentity.ToRead(path)));
        }
        catch (OutOfMemoryException)
        {
            throw new ToolException(Mistake.OutOfMemory, path, "The log does not fit into memory. Export fewer rows or columns.");
        }
    }

    /// <summary>What a report must say beside the problem file for its result to be repeated.</summary>
    public IEnumerable<(string Name, string Value)> Facts() =>
    [
        ("Files", string.Join(", ", Used.Select(Path.GetFileName))),
        .. Changes.Select(change => ("Set",
            $"{change.Param.Name} = {string.Join(", ", change.Values.Distinct().Count() == 1 ? change.Values[..1] : change.Values)}")),
    ];

    /// <param name="solver">The word after <c>--solver</c>, if any.</param>
    /// <param name="nodes">0 for the usual budget.</param>
    public Controller CreateController(string? solver = null, long nodes = 0)
    {
        Controller controller = Log.Status.ShowLearning(Learns ? "Learning" : "Preparing", ConstructWithParams);
        if (solver == "structured" && controller.Solver == NewtonSolver.Sparse)
        {
            throw new ToolException(Mistake.WrongSolver, File.Path, "This 'hankel' problem keeps its vectors g, and has no stage structure. Leave out --solver, or remove 'hankel'.");
        }

        controller.Solver = solver == "sparse" ? NewtonSolver.Sparse : controller.Solver;
        controller.MaxNodes = nodes > 0 ? (int)nodes : controller.MaxNodes;
        if (controller is DataController recorded)
        {
            Log.Add(recorded.Warnings.Concat(ModelPath is null ? [] : recorded.GetModel().Doubts).Select(Finding.Of));
        }

        return controller;
    }

    /// <summary>What is shipped has had the same tests as in check. A saved model has had them when it was learned.</summary>
    public IdentifiedModel ModelToShip(DataController controller)
    {
        if (Learns)
        {
            Log.Add(controller.Assess(Recording).Warnings.Select(Finding.Of));
        }

        return controller.GetModel();
    }

    /// <summary>For a command that has no controller to refuse the params.</summary>
    public void CheckParams()
    {
        foreach (Requirement need in Problem.Requirements)
        {
            IEnumerable<double> values = Enumerable.Range(need.FirstStep, need.LastStep - need.FirstStep + 1).Select(step => need.Value.Evaluate(ParamValues, step));
            if (!values.All(value => value > 0 || (value == 0 && !need.Strict)))
            {
                throw Refusal($"The new values were refused: {need.Message}.");
            }
        }
    }

    private ToolException Refusal(string reason) => new(Mistake.BadParam, File.Path, $"--set: {reason} Choose other values.");

    /// <summary>A model is learned once, however many controllers a simulation needs.</summary>
    private Controller ConstructWithParams()
    {
        IdentifiedModel? model = ModelPath is null ? learned : saved.Value;
        Controller controller = Construct(model);
        if (Changes.Count > 0)
        {
            SetParams(controller);
        }

        if (controller is DataController recorded && model is null)
        {
            recorded.LearnForNewParams(Recording);
            learned = recorded.GetModel();
        }
        else if (controller is DataController given)
        {
            given.RetakeForNewParams();
        }

        return controller;
    }

    private Controller Construct(IdentifiedModel? model)
    {
        // A fault in the recording shows before the wait for the compiler.
        object[] arguments = Problem.Recorded is null ? [] : [model ?? (object)Recording];
        BindingFlags access = model is null ? BindingFlags.Public : BindingFlags.NonPublic;
        try
        {
            return (Controller)ControllerType.GetConstructors(BindingFlags.Instance | access)[0]
                .Invoke(BindingFlags.DoNotWrapExceptions, null, arguments, null);
        }
        catch (InvalidOperationException refusal) when (refusal.GetType() == typeof(InvalidOperationException) && refusal.Source == typeof(Controller).Assembly.GetName().Name)
        {
            throw new ToolException(File.Error(Mistake.UnsolvableAsDeclared, Problem.Position, refusal.Message));
        }
    }

    private void SetParams(Controller controller)
    {
        try
        {
            controller.SetParams(Changes.Select(change => (change.Param.Name, change.Values)));
        }
        catch (ArgumentException refusal)
        {
            throw Refusal(refusal.Message);
        }
    }

    private Recording LoadRecording() => RecordingPaths.Count > 0
        ? Recording.Combine([.. RecordingPaths.Select(path => Load(path, Log))])
        : throw new ToolException(File.Error(Mistake.NoRecording, Problem.Recorded!.Position,
            "No recording is named. Write data \"file.csv\", or pass --data file.csv or --model model.json."));
}
