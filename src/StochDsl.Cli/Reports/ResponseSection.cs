using OxyPlot.Axes;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Control;

namespace StochDsl.Cli.Reports;

/// <summary>The step responses, and the tables of when the inputs act.</summary>
internal static class ResponseSection
{
    /// <summary>More would make a page that nobody reads. The table of delays still covers all inputs.</summary>
    private const int MostResponses = 48;

    /// <summary>A band is drawn through at most so many steps.</summary>
    private const int MostPoints = 400;

    public static void Write(Page page, Problem problem, Inspection inspection)
    {
        StepResponse[] responses = [.. inspection.Responses.Take(MostResponses + 1)];
        bool hasErrors = responses.Any(response => response.Errors.Any(error => error > 0));
        (Ink, string)[] bands = hasErrors ? [(Ink.Pale, "two standard errors to each side")] : [];
        page.Heading("Step responses");
        page.Legend([(Ink.Main, "after an input or a known signal is raised by 1 and held"), .. bands]);
        ILookup<bool, StepResponse> byMovement = responses.Take(MostResponses).ToLookup(response => Scale.Varies(response.Values));
        page.Figures(byMovement[true]
            .Select(response => Draw(response, Timeline.Of(problem, inspection.Sample?.Seconds, response.Values.Length))));
        if (byMovement[false].Any())
        {
            IEnumerable<string> gains =
                byMovement[false].Select(gain => $"{gain.Output} by {Format.Figure(gain.Values[0], 3)} with {gain.Driver}");
            page.Paragraph($"These move at once: {string.Join(", ", gains)}.");
        }

        if (responses.Length > MostResponses)
        {
            page.Paragraph($"These are the first {MostResponses}.");
        }

        inspection.TimingTables().ToList().ForEach(page.Table);
    }

    private static Chart Draw(StepResponse response, Timeline time)
    {
        int last = response.Values.Length - 1, stride = 1 + (last / MostPoints);
        (double X, double Low, double High)[] band =
        [
            .. from k in Enumerable.Range(0, last + 1)
               where k % stride == 0 || k == last
               select (time[k], response.Values[k] - (2 * response.Errors[k]), response.Values[k] + (2 * response.Errors[k])),
        ];
        LinearAxis values = Scale.Around([0, .. response.Values, .. band.SelectMany(point => (double[])[point.Low, point.High])], []);
        string end = response.Settling is var (step, value)
            ? $"settles at {Format.Figure(value, 3)} in {time.Span(step)}"
            : "does not settle";
        return new Chart(response.Output, $"after a step of {response.Driver}; {end}", time.Axis(0, last), values)
            .Band(Ink.Pale, band)
            .Line(Ink.Main, Thinning.Points(response.Values, time));
    }
}
