using System.Reflection;
using StochDsl.Cli.Compilation;
using StochDsl.Generator;
using StochDsl.Parser;
using StochDsl.Parser.Problems;

namespace StochDsl.Benchmarks;

internal static class Controllers
{
    public static string Sample(string name) => Path.Combine(AppContext.BaseDirectory, "samples", name);

    public static Problem Parse(string text) => ProblemParser.Parse(text) switch
    {
        { Problem: Problem problem } => problem,
        ParseResult faulty => throw new InvalidDataException(faulty.Diagnostics[0].Message),
    };

    /// <summary>Compiles a problem, and gives its constructor.</summary>
    public static Func<Recording?, Controller> Compile(Problem problem)
    {
        Type type = Assembly.Load(CSharpCompiler.Compile(ControllerSource.Write(problem, ""))).GetExportedTypes().Single(type => type.IsSubclassOf(typeof(Controller)));
        return recording => (Controller)Activator.CreateInstance(type, recording is null ? [] : [recording])!;
    }

    public static Controller Load(string path)
    {
        Problem problem = Parse(File.ReadAllText(path));
        string folder = Path.GetDirectoryName(path)!;
        return Compile(problem)(problem.Data is null ? null : Recording.Combine([.. problem.Data.Paths.Select(file => Recording.Load(Path.Combine(folder, file)))]));
    }

    /// <summary>The seconds of a cold solve, which must be optimal.</summary>
    public static double TimeSolve(Controller controller) => controller.Solve() == SolveStatus.Optimal
        ? Bench.Measure(() => controller.Solve()).Seconds
        : throw new InvalidOperationException($"{controller.GetType().Name} is {controller.Plan.Status}.");
}
