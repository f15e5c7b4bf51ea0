using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes;

/// <summary>The time between steps that a controller's model assumes. Run at another, it is the model of another plant.</summary>
/// <param name="Origin">How it is known.</param>
internal sealed record SampleTime(double Seconds, string Origin)
{
    /// <summary>Null if neither the problem nor its log tells.</summary>
    public static SampleTime? Of(Problem problem, double? logged) =>
        problem.Sample is Sample sample ? new(sample.Seconds, "as declared") : logged is double seconds ? new(seconds, "as in the log") : null;

    /// <inheritdoc cref="Of(Problem, double?)"/>
    public static SampleTime? Of(Problem problem, Controller? controller) => Of(problem, (controller as DataController)?.GetSampleSeconds());

    public static IEnumerable<(string Name, string Value)> Facts(SampleTime? sample) => sample is null ? [] : [("Sample time", sample.ToString())];

    public static void Write(Utf8JsonWriter json, SampleTime? sample) => json.Number("sampleSeconds", sample?.Seconds);

    public override string ToString() => $"{Format.Duration(Seconds)}{(Seconds >= 59.95 ? $" ({Format.Figure(Seconds, 4)} s)" : "")}, {Origin}";
}
