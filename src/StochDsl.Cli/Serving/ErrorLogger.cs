using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Serving;

/// <summary>The service's log on standard error. A pipe that nobody reads loses lines, and never holds up a step.</summary>
internal sealed class ErrorLogger : ILogger, IDisposable
{
    private const int MostWaiting = 1000;

    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    private readonly BlockingCollection<string> waiting = new(MostWaiting);
    private readonly Thread writer;

    public ErrorLogger(TextWriter error)
    {
        writer = new Thread(() =>
        {
            foreach (string line in waiting.GetConsumingEnumerable().TakeWhile(line => line.Length > 0))
            {
                error.WriteLine(line);
            }
        })
        { IsBackground = true };
        writer.Start();
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        string level = logLevel >= LogLevel.Warning ? "warning" : "info";
        waiting.TryAdd($"{DateTime.UtcNow:yyyy-MM-dd'T'HH:mm:ss'Z'} {level}: {Words.Printable(formatter(state, exception))}");
    }

    /// <summary>An empty line ends the writer, once it has written what is waiting.</summary>
    public void Dispose()
    {
        waiting.TryAdd("");
        writer.Join(Farewell);
    }
}
