using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Text;
using StochDsl.Generator.Naming;
using StochDsl.Parser;
using StochDsl.Parser.Problems;
using Diagnostic = StochDsl.Parser.Diagnostic;

namespace StochDsl.Generator.Pipeline;

/// <summary>What one problem file gives. It compares by value, so the compiler skips files whose result has not changed.</summary>
/// <param name="Source">Null where the file has an error.</param>
internal sealed record CompiledFile(string Path, string ClassName, Position Position, string? Source, IReadOnlyList<Diagnostic> Diagnostics)
{
    private static readonly Position Start = new(0, 0, 1, 1);

    public static CompiledFile From(AdditionalText file, string rootNamespace, CancellationToken cancellation)
    {
        if (file.GetText(cancellation) is not SourceText text)
        {
            return new CompiledFile(file.Path, "", Start, null, [new Diagnostic("SDPC0100", Severity.Error, "The problem file cannot be read. Check that it exists and is text.", Start)]);
        }

        (Problem? problem, IReadOnlyList<Diagnostic> diagnostics) = ProblemParser.Parse(text.ToString(), cancellation);
        if (problem is null)
        {
            return new CompiledFile(file.Path, "", Start, null, diagnostics);
        }

        try
        {
            return new CompiledFile(file.Path, ApiNames.ClassOf(problem, rootNamespace), problem.Position, ControllerSource.Write(problem, rootNamespace, cancellation), diagnostics);
        }
        catch (SourceTooLargeException tooLarge)
        {
            return new CompiledFile(file.Path, "", Start, null, [.. diagnostics, tooLarge.At(problem)]);
        }
    }

    /// <summary>Gives way to an earlier file whose class has the same name. Generated files may not differ by case alone.</summary>
    public CompiledFile Among(IEnumerable<CompiledFile> all)
    {
        CompiledFile first = all.First(other => other.ClassName.Equals(ClassName, StringComparison.OrdinalIgnoreCase));
        string message = $"{first.Path} already gives a class {first.ClassName}. Give this problem another name.";
        return Source is null || first.Path == Path ? this : this with { Source = null, Diagnostics = [.. Diagnostics, new Diagnostic("SDPC0101", Severity.Error, message, Position)] };
    }

    /// <summary>Older compilers would report every new construct, at places in generated code that the user cannot change.</summary>
    public CompiledFile Under(LanguageVersion language) => Source is null || language >= LanguageVersion.CSharp12 ? this : this with
    {
        Source = null,
        Diagnostics = [.. Diagnostics, new Diagnostic("SDPC0103", Severity.Error,
            $"The controller's class needs C# 12, and this project uses C# {language.ToDisplayString()}. Remove <LangVersion> from the project, or set it to 12 or later.", Position)],
    };

    public bool Equals(CompiledFile? other) => other is not null && (Path, Position, Source) == (other.Path, other.Position, other.Source) && Diagnostics.SequenceEqual(other.Diagnostics);

    public override int GetHashCode() => (Path, Source).GetHashCode();
}
