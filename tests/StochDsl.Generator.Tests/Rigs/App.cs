using System.Collections.Immutable;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using StochDsl.Generator.Pipeline;
using StochDsl.Runtime;

namespace StochDsl.Generator.Tests.Rigs;

/// <summary>A user's project at its strictest: C# 12, nullable, XML documentation, and no warning of any level allowed.</summary>
internal sealed class App(params ProblemFile[] files)
{
    private static readonly MetadataReference[] References =
    [
        .. Directory.GetFiles(Path.GetDirectoryName(typeof(object).Assembly.Location)!, "System*.dll")
            .Where(path => !path.Contains("Native", StringComparison.Ordinal))
            .Append(typeof(Controller).Assembly.Location)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    private static readonly CSharpCompilation Empty = CSharpCompilation.Create("App", [], References,
        new(OutputKind.DynamicallyLinkedLibrary, nullableContextOptions: NullableContextOptions.Enable, warningLevel: 9999));

    public string RootNamespace { get; init; } = "App";

    public CSharpParseOptions Language { get; init; } = new(LanguageVersion.CSharp12, DocumentationMode.Diagnose);

    /// <summary>The user's own C#.</summary>
    public string Code { get; init; } = "";

    public static GeneratorDriver Rerun(GeneratorDriver driver) => driver.RunGenerators(Empty);

    public GeneratorDriver Generate() => Rerun(CSharpGeneratorDriver.Create(
        [new ControllerGenerator().AsSourceGenerator()], files, Language, new BuildProperties(RootNamespace), new(default, trackIncrementalGeneratorSteps: true)));

    public ImmutableArray<Diagnostic> Diagnostics() => Generate().GetRunResult().Diagnostics;

    public string Source() => Assert.Single(Generate().GetRunResult().GeneratedTrees).ToString();

    public Assembly Build(string probe = "")
    {
        GeneratorDriverRunResult generated = Generate().GetRunResult();
        Assert.Empty(generated.Diagnostics);
        using MemoryStream image = new();
        IEnumerable<Diagnostic> diagnostics = Empty
            .AddSyntaxTrees([.. generated.GeneratedTrees, CSharpSyntaxTree.ParseText(Code, Language), CSharpSyntaxTree.ParseText(probe, Language)])
            .Emit(image, xmlDocumentationStream: Stream.Null).Diagnostics;
        string faults = string.Join('\n', diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning).Take(5));
        Assert.True(faults.Length == 0, faults);
        return Assembly.Load(image.ToArray());
    }

    /// <summary>Builds the app with statements that return numbers, and runs them.</summary>
    public double[] Run(string statements) =>
        (double[])Build($"static class Probe {{ public static double[] Run() {{ {statements} }} }}").GetType("Probe")!.GetMethod("Run")!.Invoke(null, null)!;
}
