using System.Globalization;
using StochDsl.Hosting.Signals;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Hosting.Storage;

/// <summary>
/// A row for each step, as a recording has it. A row holds the input that was applied after its readings, and the disturbance that
/// then acted, so it is written when the next step has told them.
/// </summary>
internal sealed class Journal
{
    private readonly PlantSignals signals;
    private readonly RotatingLog log;
    private (ServiceStatus Step, double[] Params)? open;

    /// <param name="paramNames">The params that have one value.</param>
    public Journal(string folder, long mostBytes, PlantSignals signals, string[] paramNames)
    {
        this.signals = signals;
        string[] names = [.. signals.All.Select(signal => signal.Name), .. paramNames];
        string[] header =
        [
            Csv.Own("time", names), .. names, .. signals.Inputs.Select(input => $"stochdsl.planned.{input.Name}"),
            Experiment.JournalMark, "stochdsl.solve", "stochdsl.alerts",
        ];
        log = new RotatingLog(folder, ".csv", string.Join(',', header.Select(Csv.Text)) + "\n", mostBytes);
    }

    public DiskFault Fault { get; } = new("journal");

    public static string Stamp(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    /// <summary>Completes the row of the step before, and begins this one's.</summary>
    public void Add(ServiceStatus step, double[] paramValues)
    {
        Close(step.Applied, step.Measured);
        open = (step, paramValues);
    }

    /// <summary>Completes the open row where no step follows it at once.</summary>
    /// <param name="after">The next step's readings, if there are any.</param>
    public void Close(IReadOnlyDictionary<string, double> applied, IReadOnlyDictionary<string, double>? after = null)
    {
        if (open is not var (step, paramValues))
        {
            return;
        }

        open = null;
        double Reading(PlantSignal signal) =>
            signal.Kind == SignalKind.Disturbance ? after?[signal.Name] ?? double.NaN : step.Measured[signal.Name];

        // An input would be held through an empty cell.
        string[] cells =
        [
            Stamp(step.StepTime!.Value),
            .. signals.Measured.Select(Reading).Select(Csv.Number),
            .. signals.Inputs.Select(input => applied[input.Name]).Select(value => double.IsNaN(value) ? "NaN" : Csv.Number(value)),
            .. paramValues.Select(Csv.Number),
            .. signals.Inputs.Select(input => Csv.Number(step.Input[input.Name])),
            step.Mode.Key(), step.Status.Key(), string.Join('+', step.Alerts.Select(alert => alert.Kind).Distinct()),
        ];
        Fault.Try(() => log.Append(string.Join(',', cells), step.StepTime.Value, flushToDisk: false));
    }
}
