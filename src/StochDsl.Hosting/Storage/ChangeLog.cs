using System.Buffers;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace StochDsl.Hosting.Storage;

/// <summary>Who changed what, as a line of JSON each, and in the app's log.</summary>
internal sealed partial class ChangeLog(string folder, long mostBytes, TimeProvider time, ILogger logger)
{
    /// <summary>Who makes the changes that nobody has asked for.</summary>
    public const string Service = "service";

    private readonly RotatingLog log = new(folder, ".jsonl", header: "", mostBytes);

    public DiskFault Fault { get; } = new("journal of changes");

    public void Add(string who, string what, string from, string to, string? why = null)
    {
        DateTimeOffset now = time.GetUtcNow();
        ArrayBufferWriter<byte> line = new();
        using (Utf8JsonWriter json = new(line))
        {
            json.WriteStartObject();
            json.WriteString("time", Journal.Stamp(now));
            json.WriteString("who", who);
            json.WriteString("what", what);
            json.WriteString("from", from);
            json.WriteString("to", to);
            if (why is not null)
            {
                json.WriteString("why", why);
            }

            json.WriteEndObject();
        }

        Fault.Try(() => log.Append(Encoding.UTF8.GetString(line.WrittenSpan), now, flushToDisk: true));
        LogChange(logger, who, what, from, to);
    }

    [LoggerMessage(1, LogLevel.Information, "{Who} changed {What} from {From} to {To}.")]
    private static partial void LogChange(ILogger logger, string who, string what, string from, string to);
}
