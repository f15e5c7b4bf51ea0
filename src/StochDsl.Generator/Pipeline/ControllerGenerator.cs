using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Text;
using StochDsl.Generator.Naming;

namespace StochDsl.Generator.Pipeline;

/// <summary>Makes a controller class of every .sdpc file among a project's additional files.</summary>
[Generator(LanguageNames.CSharp)]
public sealed class ControllerGenerator : IIncrementalGenerator
{
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValueProvider<string> rootNamespace = context.AnalyzerConfigOptionsProvider.Select(
            (options, _) => options.GlobalOptions.TryGetValue("build_property.RootNamespace", out string? name) ? Spell(name) : "");
        IncrementalValuesProvider<CompiledFile> files = context.AdditionalTextsProvider
            .Where(file => file.Path.EndsWith(".sdpc", StringComparison.OrdinalIgnoreCase))
            .Combine(rootNamespace)
            .Select((pair, cancellation) => CompiledFile.From(pair.Left, pair.Right, cancellation))
            .WithTrackingName("Compile");

        // A file that a project lists as well as the package's wildcard comes twice.
        IncrementalValuesProvider<CompiledFile> distinct = files.Collect().SelectMany((all, _) => all.Distinct().Select(file => file.Among(all)));
        IncrementalValueProvider<LanguageVersion> language = context.ParseOptionsProvider.Select((options, _) => ((CSharpParseOptions)options).LanguageVersion);
        context.RegisterSourceOutput(distinct.Combine(language).Select((pair, _) => pair.Left.Under(pair.Right)), Add);
    }

    private static string Spell(string rootNamespace) => string.Join(".",
        from part in rootNamespace.Split(['.'], StringSplitOptions.RemoveEmptyEntries)
        let name = Identifiers.Legal(part.TrimStart('@'))
        select SyntaxFacts.GetKeywordKind(name) == SyntaxKind.None ? name : "@" + name);

    private static void Add(SourceProductionContext context, CompiledFile file)
    {
        foreach ((string id, _, string message, Parser.Problems.Position at) in file.Diagnostics)
        {
            LinePositionSpan lines = new(new LinePosition(at.Line - 1, at.Column - 1), new LinePosition(at.Line - 1, at.Column - 1 + at.Length));
            context.ReportDiagnostic(Microsoft.CodeAnalysis.Diagnostic.Create(Descriptors.ById[id], Location.Create(file.Path, new TextSpan(at.Offset, at.Length), lines), message));
        }

        if (file.Source is not null)
        {
            context.AddSource(file.ClassName + ".g.cs", file.Source);
        }
    }
}
