using System.Globalization;
using System.Threading.Channels;
using StochDsl.Cli.Output;
using StochDsl.Hosting;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>Tells the broker how the service is: its mode and alerts when they change, and a heartbeat while it steps.</summary>
internal sealed class Announcer(Broker broker, string prefix, ControllerService service)
{
    /// <summary>
    /// The heartbeat follows the sample time within these seconds, so that a PLC need not wait a quarter of an hour for it.
    /// </summary>
    private const double FastestBeat = 1, SlowestBeat = 10;

    /// <summary>How long an orderly stop waits for the broker to take its last word.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    /// <summary>What the broker has, and on which connection it got that.</summary>
    private (int Connection, ServiceMode Mode, string Alerts)? announced;

    /// <summary>It says <see cref="Broker.Offline"/> when it stops, as the last will does if it is killed.</summary>
    public async Task RunAsync(CancellationToken stopping)
    {
        Channel<bool> news = Channel.CreateBounded<bool>(1);
        service.StatusChanged += (_, _) => news.Writer.TryWrite(true);
        Task beating = BeatAsync(news.Writer, stopping);
        using (stopping.Register(() => news.Writer.TryComplete()))
        {
            await foreach (bool _ in news.Reader.ReadAllAsync(CancellationToken.None))
            {
                await AnnounceAsync(service.Status, stopping);
            }
        }

        await beating;
        using CancellationTokenSource limit = new(Farewell);
        await TryPublishAsync(broker.ModeTopic, Broker.Offline, isLasting: true, limit.Token);
    }

    /// <param name="news">Is told at each beat, so that a new connection hears the mode before a slow loop's next step.</param>
    private async Task BeatAsync(ChannelWriter<bool> news, CancellationToken stopping)
    {
        TimeSpan period = TimeSpan.FromSeconds(Math.Clamp(service.SampleTime.TotalSeconds, FastestBeat, SlowestBeat));
        for (long beat = 0; !stopping.IsCancellationRequested; beat++)
        {
            news.TryWrite(true);
            if (service.IsStepping)
            {
                await TryPublishAsync($"{prefix}/heartbeat", beat.ToString(CultureInfo.InvariantCulture), isLasting: false, stopping);
            }

            await Task.Delay(period, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>An alert's message may count steps, so only its kind and signal make it news.</summary>
    private async Task AnnounceAsync(ServiceStatus status, CancellationToken stopping)
    {
        var current = (broker.Connections, status.Mode, string.Join(' ', status.Alerts.Select(alert => $"{alert.Kind}/{alert.Signal}")));
        if (current == announced)
        {
            return;
        }

        string alerts = Json.Text(json => json.WriteAlerts(status.Alerts));
        bool isTold = await TryPublishAsync(broker.ModeTopic, status.Mode.Key(), isLasting: true, stopping)
            && await TryPublishAsync($"{prefix}/alerts", alerts, isLasting: true, stopping);
        announced = isTold ? current : null;
    }

    private async Task<bool> TryPublishAsync(string topic, string text, bool isLasting, CancellationToken cancellation)
    {
        if (broker.Fault is not null)
        {
            return false;
        }

        Task publishing = broker.PublishAsync(topic, text, mustArrive: isLasting, retain: isLasting, cancellation);
        await publishing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return publishing.IsCompletedSuccessfully;
    }
}
