using System.Reflection;
using Microsoft.CodeAnalysis;

namespace StochDsl.Generator.Pipeline;

/// <summary>What the compiler and an IDE show of each diagnostic beside its message.</summary>
internal static class Descriptors
{
    /// <summary>The build property <c>ManualAddress</c>.</summary>
    private static readonly string Manual = typeof(Descriptors).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(entry => entry.Key == "ManualAddress").Value!;

    public static IReadOnlyDictionary<string, DiagnosticDescriptor> ById { get; } = new[]
    {
        Error("SDPC0001", "Unexpected character"),
        Error("SDPC0002", "Unclosed bracket or quote"),
        Error("SDPC0003", "Malformed statement"),
        Error("SDPC0004", "Unknown statement"),
        Error("SDPC0005", "Missing statement"),
        Error("SDPC0006", "Repeated statement"),
        Error("SDPC0010", "Unknown name"),
        Error("SDPC0011", "Name declared twice"),
        Error("SDPC0012", "Reserved name"),
        Error("SDPC0013", "Circular definition"),
        Error("SDPC0014", "Value not allowed here"),
        Error("SDPC0020", "Sizes do not match"),
        Error("SDPC0021", "Invalid index"),
        Error("SDPC0022", "Wrong arguments"),
        Error("SDPC0023", "Division by zero"),
        Error("SDPC0024", "Value is not finite"),
        Error("SDPC0025", "Not a polynomial"),
        Error("SDPC0026", "Number out of range"),
        Error("SDPC0027", "No next or previous value"),
        Error("SDPC0030", "Invalid distribution"),
        Error("SDPC0031", "Invalid covariance"),
        Error("SDPC0032", "Moment is not known"),
        Error("SDPC0033", "No residuals here"),
        Error("SDPC0034", "Source is not drawn once"),
        Error("SDPC0040", "Not affine"),
        Error("SDPC0041", "Left side cannot be defined"),
        Error("SDPC0042", "Signal has no equation"),
        Error("SDPC0043", "Signal defined twice"),
        Error("SDPC0044", "Algebraic loop"),
        Warning("SDPC0046", "Nothing is measured"),
        Error("SDPC0047", "Invalid transfer function"),
        Error("SDPC0048", "Invalid sensor"),
        Error("SDPC0049", "Hidden state grows"),
        Error("SDPC0050", "Signals do not suit the data block"),
        Error("SDPC0051", "Invalid column"),
        Error("SDPC0052", "Settings conflict"),
        Error("SDPC0053", "No density to maximise"),
        Warning("SDPC0054", "Sensors will be ignored"),
        Error("SDPC0055", "Invalid gain or delay"),
        Error("SDPC0056", "Invalid prior"),
        Error("SDPC0060", "Cost is not quadratic"),
        Error("SDPC0061", "Cost is not convex"),
        Error("SDPC0062", "Step outside the horizon"),
        Error("SDPC0063", "Malformed constraint"),
        Error("SDPC0064", "Invalid probability"),
        Error("SDPC0065", "Bounds are swapped"),
        Error("SDPC0066", "Bare bound on a random signal"),
        Warning("SDPC0067", "Band is too narrow"),
        Warning("SDPC0068", "Constraint has no effect"),
        Warning("SDPC0069", "Limit of step N is never used"),
        Warning("SDPC0070", "Equality holds only the means"),
        Warning("SDPC0071", "Chance constraint has no margin"),
        Warning("SDPC0072", "Term ends with the horizon"),
        Warning("SDPC0073", "Sum of a single value"),
        Error("SDPC0074", "Switching input has no limits"),
        Error("SDPC0075", "Invalid either-or"),
        Error("SDPC0076", "Invalid dwell time"),
        Warning("SDPC0077", "Limits leave a switch no value"),
        Error("SDPC0078", "An input switches in a nonlinear model"),
        Warning("SDPC0079", "A function of the model has no slope"),
        Error("SDPC0090", "File is too large"),
        Error("SDPC0091", "Nesting is too deep"),
        Error("SDPC0092", "Limit is passed"),
        Error("SDPC0093", "Expressions take too much work"),
        Error("SDPC0094", "Problem is too large"),
        Error("SDPC0095", "Too many mistakes"),
        Error("SDPC0099", "Fault in StochDsl"),
        Error("SDPC0100", "Problem file cannot be read"),
        Error("SDPC0101", "Class name is taken"),
        Error("SDPC0102", "Generated code is too large"),
        Error("SDPC0103", "C# version is too old"),
    }.ToDictionary(descriptor => descriptor.Id);

    private static DiagnosticDescriptor Error(string id, string title) => Describe(id, title, DiagnosticSeverity.Error);

    private static DiagnosticDescriptor Warning(string id, string title) => Describe(id, title, DiagnosticSeverity.Warning);

    private static DiagnosticDescriptor Describe(string id, string title, DiagnosticSeverity severity) =>
        new(id, title, "{0}", "StochDsl", severity, isEnabledByDefault: true, helpLinkUri: $"{Manual}diagnostics.md#{id.ToLowerInvariant()}");
}
