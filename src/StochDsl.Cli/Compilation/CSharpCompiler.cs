using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;
using StochDsl.Runtime;

namespace StochDsl.Cli.Compilation;

/// <summary>The only place that touches Roslyn, so that a cached controller never loads it.</summary>
internal static class CSharpCompiler
{
    private static readonly string[] Framework = ["System.Private.CoreLib", "System.Runtime", "System.Runtime.Intrinsics", "System.Collections", "System.Memory"];

    public static byte[] Compile(string source)
    {
        string folder = Path.GetDirectoryName(typeof(object).Assembly.Location)!;
        string[] references = [.. Framework.Select(name => Path.Combine(folder, name + ".dll")), typeof(Controller).Assembly.Location];
        CSharpCompilation compilation = CSharpCompilation.Create(
            "Controllers",
            [CSharpSyntaxTree.ParseText(source, new CSharpParseOptions(LanguageVersion.CSharp12, DocumentationMode.None))],
            references.Select(path => MetadataReference.CreateFromFile(path)),
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release, deterministic: true));
        using MemoryStream image = new();
        EmitResult result = compilation.Emit(image);
        return result.Success
            ? image.ToArray()
            : throw new InvalidProgramException($"The generated code does not compile: {result.Diagnostics.First(found => found.Severity == DiagnosticSeverity.Error)}");
    }
}
