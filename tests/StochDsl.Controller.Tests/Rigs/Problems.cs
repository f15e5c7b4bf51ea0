using System.Collections.Concurrent;
using System.Reflection;
using StochDsl.Cli.Compilation;
using StochDsl.Generator;
using StochDsl.Parser;

namespace StochDsl.Tests.Rigs;

/// <summary>Makes controllers from problem text, through the generator and the C# compiler.</summary>
internal static class Problems
{
    private static readonly ConcurrentDictionary<string, Type> Compiled = [];

    public static Controller Create(string text, Recording? recording = null) => Create(Compiled.GetOrAdd(text, Compile), recording);

    /// <summary>A controller of the samples, which the build has generated.</summary>
    public static Controller Sample(string name)
    {
        Parser.Problems.Problem problem = ProblemParser.Parse(File.ReadAllText(CaseFiles.PathOf(name + ".sdpc"))).Problem!;
        return Create(Type.GetType($"StochDsl.Tests.{problem.Name}", throwOnError: true)!, problem.Data is null ? null : Recording.Load(CaseFiles.PathOf(Path.GetFileName(problem.Data.Paths[0]))));
    }

    /// <summary>Another controller of the same problem.</summary>
    public static DataController FromModel(Controller like, IdentifiedModel model) =>
        (DataController)like.GetType().GetMethod("FromModel")!.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [model], null)!;

    private static Controller Create(Type type, Recording? recording) => (Controller)type.GetConstructors().Single()
        .Invoke(BindingFlags.DoNotWrapExceptions, null, recording is null ? [] : [recording], null);

    private static Type Compile(string text)
    {
        ParseResult parsed = ProblemParser.Parse("problem Test\n" + text);
        Assert.True(parsed.Problem is not null, string.Join("\n", parsed.Diagnostics));
        return Assembly.Load(CSharpCompiler.Compile(ControllerSource.Write(parsed.Problem, ""))).GetType("Test")!;
    }
}
