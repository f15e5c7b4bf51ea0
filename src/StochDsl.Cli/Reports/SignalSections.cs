using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Reports;

/// <summary>The part of a report that a plan and a simulation have in common: each thing that varies, once.</summary>
/// <param name="noun">What one outcome is called.</param>
/// <param name="planStep">The step of the plan whose limits a constraint, given by its index, sets at a step of the chart.</param>
/// <param name="paramsAt">The params at a step of the chart, and the value of k there.</param>
internal sealed class SignalSections(
    Problem problem, IReadOnlyList<Course> courses, Ensemble ensemble, Timeline time, string noun,
    Func<int, int, int> planStep, Func<int, (IReadOnlyList<double> Params, int K)> paramsAt)
{
    private readonly References references = new(problem);
    private readonly int end = Math.Max(courses.Max(course => course.Mean.Length) - 1, courses[problem.Inputs.First()].Mean.Length);

    /// <summary>Where one input switches, the others mostly jump with it, so all are drawn in steps.</summary>
    public static bool IsSwitched(Problem problem, int signal) => problem.Switches.Any() && problem.Inputs.Contains(signal);

    /// <summary>Names the known signals that got no chart.</summary>
    public static void WriteConstants(Page page, IEnumerable<Course> constant)
    {
        if (string.Join(", ", constant.Select(course => $"{course.Name} = {Format.Figure(course.Mean[0])}")) is { Length: > 0 } listed)
        {
            page.Paragraph($"Constant throughout: {listed}.");
        }
    }

    public void Write(Page page)
    {
        SignalCharts[] all = [.. courses.Select((_, signal) => ChartsOf(signal))];
        int[] Of(params SignalKind[] kinds) =>
            [.. Enumerable.Range(0, all.Length).Where(signal => kinds.Contains(problem.Signals[signal].Kind))];
        SignalCharts[] controlled = [.. Of(SignalKind.Output, SignalKind.State).Concat(Of(SignalKind.Input)).Select(signal => all[signal])];
        bool IsShown(double[] values) => Array.Exists(controlled, charts => charts.Shows(values));
        ILookup<bool, int> known = Of(SignalKind.Known).ToLookup(signal => all[signal].IsRandom || Scale.Varies(courses[signal].Mean));

        page.Heading("Signals");
        WriteLegend(page, controlled);
        page.Figures(
        [
            .. controlled.Select(charts => charts.Fan()),
            .. from param in ParamCourses.Varying(problem, end + 1, paramsAt)
               where !IsShown(param.Values)
               select Draw(param.Name, param.Values),
            .. from signal in known[true] where all[signal].IsRandom || !IsShown(courses[signal].Mean) select all[signal].Fan(),
        ]);
        WriteConstants(page, known[false].Select(signal => courses[signal]));
        SignalCharts[] disturbances = [.. Of(SignalKind.Disturbance).Select(signal => all[signal]).Where(charts => charts.IsRandom)];
        if (Array.FindAll(controlled, charts => charts.IsRandom) is { Length: > 0 } random)
        {
            page.Folded($"Single {noun}s, histograms and disturbances", () => WriteSpread(page, random, disturbances));
        }
    }

    private SignalCharts ChartsOf(int signal)
    {
        int[] steps = ensemble.StepsOf(signal);
        Func<int, double> KnownAt(int step) => known => courses[known].MeanAt(step);
        (double Lower, double Upper) LimitsAt(int step) =>
            DrawnLimits.At(problem, paramsAt(step).Params, signal, step, planStep, KnownAt(step));
        return new SignalCharts(courses[signal], steps, ensemble.OutcomesOf(signal), LimitsAt)
        {
            Time = time,
            End = end,
            Reference = references.Of(signal) is { } reference
                ? [.. steps.Select(step => reference(new Evaluation(paramsAt(step).Params, paramsAt(step).K), KnownAt(step)))]
                : [],
            IsSwitched = IsSwitched(problem, signal),
        };
    }

    private Chart Draw(string param, double[] values) =>
        new Chart(param, "param", time.Axis(0, end), Scale.Around(values, []))
            .Line(Ink.Main, Chart.Stairs(Thinning.Points(values, time), time.Step));

    private void WriteLegend(Page page, SignalCharts[] controlled)
    {
        List<(Ink, string)> keys = [(Ink.Main, "mean")];
        if (Array.Exists(controlled, charts => charts.IsRandom))
        {
            string whole = $" of {Wording.Count(ensemble.Count, noun)}";
            keys.AddRange(SignalCharts.Bands.Reverse().Select((band, i) => (band.Ink, Format.Percent(band.Share) + (i == 0 ? whole : ""))));
        }

        keys.Add((Ink.Limit, "bound"));
        if (Array.Exists(controlled, charts => charts.Reference.Any(double.IsFinite)))
        {
            keys.Add((Ink.Reference, "reference"));
        }

        page.Legend([.. keys]);
    }

    private void WriteSpread(Page page, SignalCharts[] random, SignalCharts[] disturbances)
    {
        page.Heading("Sample trajectories");
        page.Legend((Ink.Sample, $"the first {Wording.Count(Math.Min(ensemble.Count, SignalCharts.Trajectories), noun)}"), (Ink.Limit, "bound"));
        page.Figures(random.Select(charts => charts.Samples()));
        page.Heading("Histograms over time");
        page.Legend((Ink.Strong, $"{Wording.Count(ensemble.Count, noun)}, each step scaled to its own peak"), (Ink.Limit, "bound"));
        page.Figures(random.Select(charts => charts.Histograms()));
        if (disturbances.Length > 0)
        {
            page.Heading("Disturbances");
            page.Figures(disturbances.Select(charts => charts.Fan()));
        }
    }
}
