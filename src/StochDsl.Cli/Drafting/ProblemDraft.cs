using System.Globalization;
using System.Text;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Parser;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Recordings.Resampling;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Cli.Drafting;

/// <summary>The text of a new problem file. Its limits are those of the log, since the model knows nothing beyond them.</summary>
internal sealed class ProblemDraft
{
    /// <summary>The cost of an input's move across its range, where an output's miss by its range costs 1.</summary>
    private const double MoveWeight = 1;

    /// <summary>A horizon holds at least so many dwell times, or a plan would have little to choose.</summary>
    private const int DwellsPerHorizon = 4;

    private readonly StringBuilder text = new();
    private readonly Survey survey;
    private readonly DataSettings settings;
    private readonly HashSet<string> taken;
    private readonly Dictionary<string, Extent> extents;

    private ProblemDraft(Survey survey, Inventory inventory)
    {
        (this.survey, settings, taken) = (survey, survey.Settings, [.. survey.Settings.Signals.Select(choice => choice.Signal)]);
        extents = settings.Signals.Indexed().ToDictionary(signal => signal.Item.Signal, signal =>
            new Extent(survey.Samples, signal.Index, inventory.Find(signal.Item) is { HasStages: true }));
    }

    /// <param name="path">Where it will stand, since it names its logs from there.</param>
    /// <exception cref="ToolException">A name cannot be written in a problem file.</exception>
    public static string Write(string path, string[] logs, Survey survey, Inventory inventory)
    {
        string text = new ProblemDraft(survey, inventory).Compose(Path.GetFileNameWithoutExtension(path),
            [.. logs.Select(log => Path.GetRelativePath(Path.GetDirectoryName(path)!, FileIdentity.Beside(log)).Replace('\\', '/'))]);
        return ProblemParser.Parse(text).Diagnostics.FirstOrDefault(found => found.Severity == Severity.Error) is not Diagnostic fault ? text
            : throw new ToolException(Mistake.WrongCall, path, $"These names give no sound problem: {fault.Message} Call the signals otherwise, as in --inputs heat=Q1, or choose columns by position.");
    }

    private static string Quoted(string name) => name.AsSpan().ContainsAny('"', '”') ? $"'{name}'" : $"\"{name}\"";

    private static string Names(IEnumerable<ColumnChoice> signals) => string.Join(", ", signals.Select(choice => choice.Signal));

    private string Compose(string name, string[] logs)
    {
        string noise = Picks.Free(taken, "w");
        (string Output, string Target, string Low, string High)[] goals =
            [.. settings.Outputs.Select(choice => (choice.Signal, Picks.Free(taken, $"{choice.Signal}_target"), Picks.Free(taken, $"{choice.Signal}_low"), Picks.Free(taken, $"{choice.Signal}_high")))];
        Line($"problem {string.Concat(Picks.Free([], name).Split('_').Where(word => word.Length > 0).DefaultIfEmpty("plant").Select(word => char.ToUpperInvariant(word[0]) + word[1..]))}");
        Line();
        WriteInputs();
        Line($"output {Names(settings.Outputs)}", "what it controls");
        if (settings.Known.Count > 0)
        {
            Line($"known {Names(settings.Known)}", "measured or forecast, and not chosen");
        }

        Line($"disturbance {noise}{(goals.Length > 1 ? $"[{goals.Length}]" : "")} ~ residuals", "as large as what the log leaves unexplained");
        Line();
        Line("# Set these to what you want. An app can change them between steps.");
        foreach ((string output, string target, string low, string high) in goals)
        {
            Line($"param {target} = {extents[output].Median}", "the log's median");
            Line($"param {low} = {extents[output].Low}", "its lowest");
            Line($"param {high} = {extents[output].High}", "its highest");
        }

        Line();
        WriteData(logs);
        Line();
        Line($"horizon {survey.Horizon}", survey.Rises.Length > 0
            ? $"steps; the plant takes about {survey.Rises.Max()} to answer an input"
            : "steps; the log does not show how long the plant takes to answer");
        Line();
        Line("# Each term is scaled by its signal's range. A larger weight on a move gives a calmer and slower input.");
        Line("minimize " + string.Join(" +\n  ", goals.Select(goal => $"(({goal.Output} - {goal.Target})/{extents[goal.Output].Range})^2")
            .Concat(settings.Inputs.Select(input => CostOfMoves(input.Signal)))));
        Line();
        Line("subject to {");
        foreach (ColumnChoice input in settings.Inputs)
        {
            WriteLimits(input.Signal, extents[input.Signal]);
        }

        Line();
        Line("  # Held in nine steps of ten.");
        Array.ForEach(goals, goal => Line($"  P({goal.Low} <= {goal.Output} <= {goal.High}) >= 0.9"));
        Line("}");
        return text.ToString();
    }

    /// <summary>The inputs keep their order, which is that of the generated class.</summary>
    private void WriteInputs()
    {
        if (!settings.Inputs.Any(input => extents[input.Signal].IsWhole))
        {
            Line($"input {Names(settings.Inputs)}", "what the controller chooses");
            return;
        }

        foreach (string input in settings.Inputs.Select(choice => choice.Signal))
        {
            string? word = extents[input].IsBinary ? "binary" : extents[input].IsWhole ? "integer" : null;
            Line($"input {input} {word}",
                word is null ? "what the controller chooses" : "a switch in the log; drop the word if it can stand between");
        }
    }

    private string CostOfMoves(string input)
    {
        Extent extent = extents[input];
        string move = $"{input} - prev({input})";
        string size = extent.IsBinary ? $"abs({move})" : $"(({move})/{extent.Range})^2";
        return FormattableString.Invariant($"{MoveWeight}*{size}");
    }

    private void WriteLimits(string input, Extent extent)
    {
        string remark = extent.IsDutyCycle ? "logged as a switch, and given as a duty cycle" : "as far as it moved in the log";
        Line($"  {extent.Least} <= {input} <= {extent.Most}", remark);
        if (extent.Rate is string rate)
        {
            Line($"  -{rate} <= {input} - prev({input}) <= {rate}", "and as fast");
        }

        if (extent.IsRelay)
        {
            Line($"  {input} == {extent.Least} or {input} == {extent.Most}", "a switch in the log; drop the line if it can stand between");
        }

        int dwell = Math.Min(extent.ShortestStay, survey.Horizon / DwellsPerHorizon);
        if (extent.IsWhole && dwell > 1)
        {
            Line($"  dwell {input} >= {dwell}", "steps; it never stayed for fewer in the log");
        }
    }

    private void WriteData(string[] logs)
    {
        if (settings.SampleSeconds is double sample)
        {
            bool averaged = survey.Samples.Provenance.Contributions().Any(source => source.Method == Resampler.Averaged);
            Line($"sample {Format.Duration(sample, 6)}", $"the controller must be run this often{(averaged ? ", on readings that are averaged as the log's were" : "")}");
        }

        string[] lines =
        [
            .. from choice in settings.Signals where choice.Header != choice.Signal select $"column {choice.Signal} = {(choice.Header is null ? $"{choice.Number}" : Quoted(choice.Header))}",
            .. settings.Missing.Count == 0 ? [] : (string[])[$"missing {string.Join(", ", settings.Missing.Select(code => code.ToString(CultureInfo.InvariantCulture)))}"],
        ];
        bool switches = settings.Inputs.Any(input => extents[input.Signal].IsWhole || extents[input.Signal].IsRelay);
        IReadOnlyList<CurveSummary> curves = (switches ? null : survey.AdviseCurves())?.Curves ?? [];
        bool hasBlock = lines.Length + curves.Count > 0 || settings.TimeFormat != TimeFormat.Automatic;
        Line($"data {string.Join(", ", logs.Select(Quoted))}{(hasBlock ? " {" : "")}",
            settings.SampleSeconds is null ? "run the controller as often as its rows come" : null);
        Array.ForEach(lines, line => Line("  " + line));
        if (settings.TimeFormat != TimeFormat.Automatic)
        {
            Line($"  time in {settings.TimeFormat.Word()}",
                survey.TimeWarning is null ? null : "a guess, on which every time in this file rests");
        }

        foreach (CurveSummary curve in curves)
        {
            Line($"  curve {curve.Name}", $"the gain varies with it, by a factor of {Format.Figure(curve.Variation, 2)} in the log");
        }

        text.Append(hasBlock ? "}\n" : "");
    }

    private void Line(string code = "", string? remark = null) => text.Append(remark is null ? code : $"{code,-44}  # {remark}").Append('\n');
}
