using System.Text.Json.Nodes;

namespace StochDsl.Hosting.Tests.Rigs;

/// <summary>A folder, a clock and an oven for one test, and the services that are started on them.</summary>
public abstract class ServiceRig : IDisposable
{
    private protected const double Fallback = 12;

    private ControllerService? running;

    protected ServiceRig()
    {
        Plant = new OvenLink(Time);
        Options = new ServiceOptions { Folder = Folder, Signals = { ["heat"] = new SignalOptions { Fallback = Fallback } } };
    }

    private protected string Folder { get; } = Directory.CreateTempSubdirectory("stochdsl-").FullName;

    private protected DrivenTime Time { get; } = new();

    private protected OvenLink Plant { get; }

    private protected ServiceOptions Options { get; set; }

    private protected ControllerService Service => running!;

    private protected string[] AlertKinds => [.. Service.Status.Alerts.Select(alert => alert.Kind)];

    public void Dispose()
    {
        Kill();
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Returns when it has made the step that is due.</summary>
    private protected void Start(Controller? controller = null)
    {
        running = new ControllerService(controller ?? new Oven(), Plant, Options, time: Time);
        Task.Run(() => running.StartAsync(CancellationToken.None)).Wait();
        Time.Pass(TimeSpan.Zero);
    }

    private protected void StartInAuto(int steps = 60)
    {
        Start();
        SetMode(ServiceMode.Auto);
        Steps(steps);
    }

    private protected void SetMode(ServiceMode mode) => Time.Wake(() => Service.SetMode(mode, "test"));

    private protected void Steps(int count) => Time.Pass(count * OvenLink.Sample);

    private protected void Stop()
    {
        Task.Run(() => Service.StopAsync(CancellationToken.None)).Wait();
        Kill();
    }

    /// <summary>A disposed service sends and writes nothing more.</summary>
    private protected void Kill()
    {
        running?.Dispose();
        running?.ExecuteTask?.Wait();
        running = null;
    }

    private protected string[] JournalFiles(string pattern = "*.csv") =>
        [.. Directory.GetFiles(Path.Combine(Folder, "journal"), pattern).Order()];

    /// <summary>Each as "who: what from → to".</summary>
    private protected string[] Changes() =>
    [
        .. from line in JournalFiles("*.jsonl").SelectMany(File.ReadLines)
           let change = JsonNode.Parse(line)!
           select $"{change["who"]}: {change["what"]} {change["from"]} → {change["to"]}",
    ];
}
