using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using StochDsl.Generator.Pipeline;

namespace StochDsl.Generator.Tests;

public sealed partial class DescriptorTests
{
    /// <summary>By reflection, since the generator's internals include polyfills that would clash with this framework's types.</summary>
    private static readonly IReadOnlyDictionary<string, DiagnosticDescriptor> ById =
        (IReadOnlyDictionary<string, DiagnosticDescriptor>)typeof(ControllerGenerator).Assembly.GetType("StochDsl.Generator.Pipeline.Descriptors")!.GetProperty("ById")!.GetValue(null)!;

    /// <summary>The parser's tests hold the same page to its own numbers, so none of those can lack a descriptor.</summary>
    [Fact]
    public void EachEntryOfTheManualHasADescriptorThatLinksToIt()
    {
        MatchCollection entries = Entry().Matches(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "diagnostics.md")));

        Assert.Equal(entries.Select(entry => entry.Groups["id"].Value), ById.Keys.Order(StringComparer.Ordinal));
        Assert.All(entries, entry =>
        {
            DiagnosticDescriptor descriptor = ById[entry.Groups["id"].Value];
            Assert.EndsWith($"/diagnostics.md#{entry.Groups["anchor"].Value}", descriptor.HelpLinkUri, StringComparison.Ordinal);
            Assert.Equal(entry.Groups["warning"].Success ? DiagnosticSeverity.Warning : DiagnosticSeverity.Error, descriptor.DefaultSeverity);
        });
        Assert.Distinct(ById.Values.Select(descriptor => descriptor.Title));
    }

    [Fact]
    public void AReportedDiagnosticCarriesItsDescriptor()
    {
        Diagnostic error = Assert.Single(new App(new ProblemFile("typo.sdpc", ProblemFile.Halfway("Typo").GetText() + " + speed")).Diagnostics());

        Assert.Same(ById["SDPC0010"], error.Descriptor);
        Assert.Equal("Unknown name", error.Descriptor.Title);
    }

    [GeneratedRegex("""^\| (?<id>SDPC(00\d\d|010\d)) \| (<a id="(?<anchor>\w+)"></a>)?(?<warning>Warning:)?""", RegexOptions.Multiline)]
    private static partial Regex Entry();
}
