using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Hosting;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Serving.Views;

/// <summary>The answer of <c>/api/charts</c>. However many pages are open, a step is drawn once for each width.</summary>
internal sealed class Trends(ControllerService service, Problem problem)
{
    /// <summary>A phone gets a narrower drawing, so that its letters stay legible.</summary>
    private const int NarrowWidth = 380;

    private readonly History history = new(service, problem.Horizon);
    private readonly Dictionary<bool, (ServiceStatus Status, string Json)> drawn = [];

    public string ToJson(bool isNarrow)
    {
        lock (drawn)
        {
            ServiceStatus status = service.Status;
            if (!drawn.TryGetValue(isNarrow, out (ServiceStatus Status, string Json) newest) || newest.Status != status)
            {
                newest = (status, Json.Text(json => json.Objects("charts", Draw().Index(), chart =>
                {
                    json.WriteString("signal", chart.Item.Title);
                    json.WriteString("note", chart.Item.Note);
                    json.WriteString("svg", chart.Item.ToSvg(chart.Index, isNarrow ? NarrowWidth : null));
                })));
                drawn[isNarrow] = newest;
            }

            return newest.Json;
        }
    }

    /// <summary>What is measured comes first, as it is what the operator watches.</summary>
    private static int Rank(Signal signal) => signal.Kind switch
    {
        SignalKind.Output => 0,
        SignalKind.State => 1,
        SignalKind.Input => 2,
        _ => 3,
    };

    private IEnumerable<Chart> Draw()
    {
        PastStep[] past = history.ToArray();
        if (past.Length == 0)
        {
            return [];
        }

        Dictionary<string, Outlook> plan = service.WithController(controller => controller.Plan.Status == SolveStatus.NotSolved
            ? []
            : controller.Plan.Signals.ToDictionary(signal => signal.Name, signal => new Outlook([.. signal.Mean], [.. signal.Std])));
        TrendCharts charts = new(problem, past, plan, service.SampleTime.TotalSeconds);
        return problem.Signals.Index()
            .Where(signal =>
                signal.Item is { IsHidden: false, Kind: SignalKind.Output or SignalKind.State or SignalKind.Input or SignalKind.Known })
            .OrderBy(signal => Rank(signal.Item))
            .Select(signal => charts.Draw(signal.Index));
    }
}
