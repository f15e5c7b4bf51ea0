using System.Globalization;
using System.Text.RegularExpressions;
using StochDsl.Cli.Output;
using StochDsl.Cli.ProblemFiles;
using StochDsl.Native;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Building;

/// <summary>
/// Fills in the templates: the header and the module that a user gets, and the sources that the library is compiled from.
/// </summary>
internal sealed partial class LibraryTexts(LibraryName name, Problem problem, Controller controller)
{
    /// <summary>It stands in the first line of a text that may be replaced.</summary>
    public const string Mark = "Written by stochdsl build.";

    private static readonly SolveStatus[] Statuses = [.. Enum.GetValues<SolveStatus>().Where(status => status != SolveStatus.NotSolved)];

    private readonly IReadOnlyList<string> measured = controller.MeasurementNames, inputs = controller.InputNames;

    public string Header => Fill("header.txt", new()
    {
        ["measurementCount"] = $"{measured.Count}",
        ["inputCount"] = $"{inputs.Count}",
        ["horizon"] = $"{problem.Horizon}",
        ["places"] = Constants(Places("MEASURED", measured).Concat(Places("INPUT", inputs))),
        ["statuses"] = Constants(Statuses.Select(status => (status.Key().ToUpperInvariant(), Library.CodeOf(status)))),
        ["alerts"] = Constants(Enum.GetValues<AlertKind>().Select(kind => (kind.Key().ToUpperInvariant(), (int)kind))),
    });

    public string Module => Fill("python.txt", new()
    {
        ["measurementNames"] = Tuple(measured),
        ["inputNames"] = Tuple(inputs),
        ["statusNames"] = Tuple(Statuses.Select(status => status.Key())),
        ["alertNames"] = Tuple(Enum.GetValues<AlertKind>().Select(kind => kind.Key())),
    });

    /// <param name="instructions">The compiler's name for an instruction set, or nothing for its usual one.</param>
    public string Project(string instructions) =>
        Fill("project.txt", new() { ["assembly"] = name.Assembly, ["instructions"] = instructions });

    public string Exports(IEnumerable<ParamChange> changes)
    {
        string type = $"global::{controller.GetType().Namespace}.@{controller.GetType().Name}";
        return Fill("exports.txt", new()
        {
            ["construct"] = problem.Recorded is null ? $"new {type}()" : $"{type}.FromModel(model!)",
            ["params"] = string.Join(", ", changes.Select(Literal)),
        });
    }

    private static string Literal(ParamChange change) =>
        $"(\"{change.Param.Name}\", [{string.Join(", ", change.Values.Select(Literal))}])";

    private static string Literal(double value) =>
        double.IsFinite(value)
            ? value.ToString("R", CultureInfo.InvariantCulture) + "d"
            : $"double.{(value > 0 ? "Positive" : "Negative")}Infinity";

    private static string Tuple(IEnumerable<string> names) => string.Join(' ', names.Select(one => $"\"{one}\","));

    /// <summary>
    /// A signal keeps its case, and <c>x[2]</c> is <c>x_2</c>. The later of two that come out the same gets an underscore.
    /// </summary>
    private static IEnumerable<(string Name, int Value)> Places(string array, IEnumerable<string> signals)
    {
        HashSet<string> taken = [];
        foreach ((int place, string signal) in signals.Index())
        {
            string constant = $"{array}_{signal.Replace('[', '_').TrimEnd(']')}";
            while (!taken.Add(constant))
            {
                constant += "_";
            }

            yield return (constant, place);
        }
    }

    [GeneratedRegex(@"@(\w+)@")]
    private static partial Regex Blank();

    private string Constants(IEnumerable<(string Name, int Value)> constants) =>
        string.Join(",\n", constants.Select(constant => $"    {name.Stem.ToUpperInvariant()}_{constant.Name} = {constant.Value}"));

    private string Fill(string template, Dictionary<string, string> own) =>
        Blank().Replace(Resources.Read(template), blank => Common(blank.Groups[1].Value) ?? own[blank.Groups[1].Value]);

    private string? Common(string blank) => blank switch
    {
        "mark" => Mark,
        "name" => name.Stem,
        "NAME" => name.Stem.ToUpperInvariant(),
        "Problem" => problem.Name,
        "library" => name.Binary,
        _ => null,
    };
}
