using System.Text;
using Microsoft.Extensions.Logging;
using StochDsl.Cli.Serving.Settings;
using StochDsl.Hosting;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>Turns messages into readings, previews and params. It serves one thread at a time.</summary>
/// <param name="isFirstStart">Whether the service had no state, so that no operator has set a param yet.</param>
internal sealed partial class Intake(IEnumerable<Feed> feeds, Readings readings, bool isFirstStart, ILogger logger)
{
    /// <summary>Enough of a payload for a log to show what kind it is.</summary>
    private const int ShownBytes = 200;

    private readonly ILookup<string, Feed> byTopic = feeds.ToLookup(feed => feed.Topic);

    /// <summary>The feeds that have given a value, and those that the log has named. A device may repeat a fault for years.</summary>
    private readonly HashSet<Feed> heard = [], namedAsUnusable = [], namedAsRetained = [];

    public void Receive(string topic, ReadOnlySpan<byte> bytes, bool isRetained)
    {
        foreach (Feed feed in byTopic[topic])
        {
            if (isRetained && !TakesRetained(feed))
            {
                NameOnce(namedAsRetained, feed, "is retained, so it may be old, and is ignored");
                continue;
            }

            Payload? payload = bytes.Length > Payload.MostBytes ? Payload.Unusable : Payload.Read(bytes, feed);
            if (payload is not null && Deliver(payload, feed))
            {
                heard.Add(feed);
            }
            else if (payload is not null || !heard.Contains(feed))
            {
                string shown = Wording.Quote(Encoding.UTF8.GetString(bytes[..Math.Min(bytes.Length, ShownBytes)]));
                NameOnce(namedAsUnusable, feed, $"holds no value for it{(feed.Member is null ? "" : $" at {feed.Member}")}: {shown}");
            }
        }
    }

    [LoggerMessage(20, LogLevel.Warning, "{Signal}: a message on {Topic} {Fault}. Others like it are not logged.")]
    private static partial void LogIgnored(ILogger logger, string signal, string topic, string fault);

    /// <summary>
    /// A setpoint is meant to last. But the broker sends it again at each connection, and would undo the operator's change.
    /// </summary>
    private bool TakesRetained(Feed feed) => feed.TakesRetained || (feed.Kind == FeedKind.Param && isFirstStart && !heard.Contains(feed));

    private void NameOnce(HashSet<Feed> named, Feed feed, string fault)
    {
        if (named.Add(feed))
        {
            LogIgnored(logger, feed.Name, feed.Topic, fault);
        }
    }

    /// <returns>Whether it held a value.</returns>
    private bool Deliver(Payload payload, Feed feed)
    {
        int size = feed.Components.Length;
        bool isCourse = payload.Depth == 2 || (payload.Depth == 1 && size == 1);
        return feed.Kind switch
        {
            FeedKind.Param => DeliverParam(payload.Values, feed),
            FeedKind.Preview or FeedKind.Known when isCourse && payload.Rows.Length > 0 => DeliverPreview(payload.Rows, feed),
            FeedKind.Preview => false,
            _ => DeliverReading(payload.Depth < 2 ? payload.Values : [], feed),
        };
    }

    private bool DeliverParam(double[] values, Feed feed)
    {
        bool isUsable = values.Length > 0 && !values.Any(double.IsNaN);
        if (isUsable)
        {
            readings.SetParam(feed.Name, values, $"topic {feed.Topic}");
        }

        return isUsable;
    }

    private bool DeliverPreview(double[][] rows, Feed feed)
    {
        bool isUsable = rows.All(row => row.Length == feed.Components.Length) && !rows[0].Any(double.IsNaN);
        for (int component = 0; isUsable && component < feed.Components.Length; component++)
        {
            readings.SetPreview(feed.Components[component], [.. rows.Select(row => row[component])]);
        }

        return isUsable;
    }

    private bool DeliverReading(double[] values, Feed feed)
    {
        bool fits = values.Length == feed.Components.Length;
        foreach ((int component, string name) in feed.Components.Index())
        {
            readings.Set(name, fits ? values[component] : double.NaN);
        }

        return fits && !values.Any(double.IsNaN);
    }
}
