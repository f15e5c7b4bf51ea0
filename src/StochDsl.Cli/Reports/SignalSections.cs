using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Reports;

/// <summary>The part of a report that a plan and a simulation have in common.</summary>
internal static class SignalSections
{
    /// <param name="noun">What one outcome is called.</param>
    /// <param name="planStep">The step of the plan whose limits a constraint, given by its index, sets at a step of the chart.</param>
    /// <param name="paramsAt">The params at a step of the chart, and the value of k there.</param>
    public static void Write(
        Page page, Problem problem, IReadOnlyList<Course> courses, Ensemble ensemble, string noun, Func<int, int, int> planStep, Func<int, (IReadOnlyList<double> Params, int K)> paramsAt)
    {
        References references = new(problem);
        double[] ReferenceOf(int signal) => references.Of(signal) is { } reference
            ? [.. ensemble.StepsOf(signal).Select(step => reference(new Evaluation(paramsAt(step).Params, paramsAt(step).K), known => courses[known].Mean[step]))]
            : [];
        (double Lower, double Upper) LimitsAt(int signal, int step) =>
            DrawnLimits.At(problem, paramsAt(step).Params, signal, step, planStep, known => courses[known].MeanAt(step));
        SignalCharts[] signals =
        [
            .. courses.Select((course, signal) =>
                new SignalCharts(course, ensemble.StepsOf(signal), ensemble.OutcomesOf(signal), step => LimitsAt(signal, step))
                {
                    Reference = ReferenceOf(signal),
                    IsSwitched = IsSwitched(problem, signal),
                })
                .OrderBy(charts => charts.IsDisturbance),
        ];
        SignalCharts[] controlled = [.. signals.Where(charts => !charts.IsDisturbance)];
        page.Heading("Signals");
        page.Legend(
        [
            (Ink.Main, "mean"),
            .. SignalCharts.Bands.Reverse().Select((band, i) => (band.Ink, Format.Percent(band.Share) + (i == 0 ? $" of {Wording.Count(ensemble.Count, noun)}" : ""))),
            (Ink.Limit, "bound"),
            .. signals.Any(charts => charts.Reference.Any(double.IsFinite)) ? [(Ink.Second, "reference")] : Array.Empty<(Ink, string)>(),
        ]);
        page.Figures(signals.Select(charts => charts.Fan()));
        page.Heading("Sample trajectories");
        page.Legend((Ink.Sample, $"the first {Wording.Count(Math.Min(ensemble.Count, SignalCharts.Trajectories), noun)}"), (Ink.Limit, "bound"));
        page.Figures(controlled.Select(charts => charts.Samples()));
        page.Heading("Histograms over time");
        page.Legend((Ink.Strong, $"{Wording.Count(ensemble.Count, noun)}, each step scaled to its own peak"), (Ink.Limit, "bound"));
        page.Figures(controlled.Select(charts => charts.Histograms()));
    }

    /// <summary>Where one input switches, the others mostly jump with it, so all are drawn in steps.</summary>
    public static bool IsSwitched(Problem problem, int signal) => problem.Switches.Any() && problem.Inputs.Contains(signal);
}
