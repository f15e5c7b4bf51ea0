using System.Globalization;
using StochDsl.Cli.Diagnostics;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.ProblemFiles;

/// <summary>One <c>--set</c>, spread over all the values that the param has.</summary>
internal sealed record ParamChange(Param Param, double[] Values)
{
    public static ParamChange[] ParseAll(IEnumerable<string> assignments, ProblemFile file) => [.. assignments.Select(assignment => Parse(assignment, file))];

    /// <summary>The declared values of all params, with changes made in their order.</summary>
    public static double[] Apply(IEnumerable<ParamChange> changes, Problem problem)
    {
        double[] values = [.. problem.ParamValues];
        foreach (ParamChange change in changes)
        {
            change.Values.CopyTo(values, change.Param.Offset);
        }

        return values;
    }

    private static ParamChange Parse(string assignment, ProblemFile file)
    {
        ToolException Refuse(string reason) => new(Mistake.BadParam, file.Path, $"--set {assignment}: {reason}");
        if (assignment.Split('=', 2, StringSplitOptions.TrimEntries) is not [string name, string text])
        {
            throw Refuse("Write name=value, with no space around '='.");
        }

        if (file.Problem.Unknowns.Any(unknown => unknown.Name.Split('[')[0] == name))
        {
            throw Refuse($"'{name}' is an unknown, which the recording decides. To set it, declare it with 'param'.");
        }

        IReadOnlyList<Param> known = file.Problem.Params;
        Param param = known.FirstOrDefault(candidate => candidate.Name == name) ?? throw Refuse($"There is no param '{name}'. " +
            (known.Count == 0 ? "The problem has none; declare one with 'param'." : $"The params are: {string.Join(", ", known.Select(other => other.Name))}."));
        string[] numerals = (text is ['[', .. string inner, ']'] ? inner : text).Split([',', ';', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        double[] given = [.. numerals.Select(numeral => Number(numeral) ?? throw Refuse($"'{numeral}' is not a number. Write numbers with a decimal point, and commas between them."))];
        int all = param.Size * (param.PerStep ? file.Problem.Horizon + 1 : 1);
        if (given.Length != 1 && given.Length != param.Size && given.Length != all)
        {
            string perStep = param.PerStep ? $" for all steps, or {all} for steps 0..{file.Problem.Horizon}" : "";
            throw Refuse($"{name} takes {Wording.Count(param.Size, "value")}{perStep}, not {given.Length}. Commas separate values; the decimal mark is a point.");
        }

        return new ParamChange(param, [.. Enumerable.Range(0, all).Select(i => given[i % given.Length])]);
    }

    private static double? Number(string numeral) => numeral.Replace('−', '-').ToUpperInvariant() switch
    {
        "INF" or "+INF" => double.PositiveInfinity,
        "-INF" => double.NegativeInfinity,
        string plain => double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) ? value : null,
    };
}
