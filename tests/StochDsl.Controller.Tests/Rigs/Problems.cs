using System.Collections.Concurrent;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using StochDsl.Generator;
using StochDsl.Parser;

namespace StochDsl.Tests.Rigs;

/// <summary>Makes controllers from problem text, through the generator and the C# compiler.</summary>
internal static class Problems
{
    private static readonly ConcurrentDictionary<string, Type> Compiled = [];

    private static readonly MetadataReference[] References =
    [
        .. new[] { typeof(object).Assembly, typeof(Recording).Assembly, Assembly.Load("System.Runtime"), Assembly.Load("System.Runtime.Intrinsics") }
            .Select(assembly => MetadataReference.CreateFromFile(assembly.Location)),
    ];

    public static AnyController Create(string text, Recording? recording = null) => Create(Compiled.GetOrAdd(text, Compile), recording);

    /// <summary>A controller of the samples, which the build has generated.</summary>
    public static AnyController Sample(string name)
    {
        Parser.Problems.Problem problem = ProblemParser.Parse(File.ReadAllText($"samples/{name}.sdpc")).Problem!;
        return Create(Type.GetType($"StochDsl.Tests.{problem.Name}", throwOnError: true)!, problem.Data is null ? null : Recording.Load($"samples/{problem.Data.Paths[0]}"));
    }

    private static AnyController Create(Type type, Recording? recording) => (AnyController)type.GetConstructors().Single()
        .Invoke(BindingFlags.DoNotWrapExceptions, null, recording is null ? [] : [recording], null);

    private static Type Compile(string text)
    {
        ParseResult parsed = ProblemParser.Parse("problem Test\n" + text);
        Assert.True(parsed.Problem is not null, string.Join("\n", parsed.Diagnostics));
        using MemoryStream image = new();
        var result = CSharpCompilation
            .Create("Test", [CSharpSyntaxTree.ParseText(ControllerSource.Write(parsed.Problem, ""))], References, new(OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release))
            .Emit(image);
        Assert.True(result.Success, string.Join("\n", result.Diagnostics));
        return Assembly.Load(image.ToArray()).GetType("Test")!;
    }
}
