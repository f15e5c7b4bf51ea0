using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Output;

/// <summary>How names, times and steps are put to a person.</summary>
internal static class Words
{
    /// <summary>Replaces what would move the cursor, recolour the terminal or reverse the text.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? '\uFFFD' : c));

    public static string Time(double seconds) => seconds switch
    {
        < 1e-3 => $"{Format.Figure(seconds * 1e6, 3)} µs",
        < 1 => $"{Format.Figure(seconds * 1e3, 3)} ms",
        _ => $"{Format.Figure(seconds, 3)} s",
    };

    /// <summary>Ascending steps, with neighbours joined: <c>steps 1..4, 7</c>.</summary>
    public static string Steps(IReadOnlyList<int> steps) => (steps.Count == 1 ? "step " : "steps ") + string.Join(", ",
        steps.Select((step, i) => (Step: step, Run: step - i)).GroupBy(item => item.Run, item => item.Step).Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}..{run.Last()}"));

    public static string Phrase(this SolveStatus status) => status.Key().Replace('_', ' ');
}
