using System.Globalization;
using StochDsl.Hosting;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>The plant behind a broker. Its readings come by themselves, through an <see cref="Intake"/>.</summary>
/// <param name="topics">For each input's commands.</param>
internal sealed class MqttLink(Broker broker, IReadOnlyDictionary<string, string> topics) : IPlantLink
{
    /// <summary>Between these a decimal keeps fifteen digits of a value.</summary>
    private const double LeastDecimal = 1e-13, MostDecimal = 1e28;

    /// <summary>Without an exponent where that can be done, since few devices read one.</summary>
    public static string Numeral(double value) => Math.Abs(value) is 0 or (>= LeastDecimal and <= MostDecimal)
        ? ((decimal)(value + 0.0)).ToString(CultureInfo.InvariantCulture)
        : value.ToString("R", CultureInfo.InvariantCulture);

    public ValueTask ReadAsync(Readings readings, CancellationToken cancellation) =>
        broker.Fault is string fault ? throw new IOException(fault) : ValueTask.CompletedTask;

    /// <summary>No command is retained: a device that starts tomorrow must not obey today's.</summary>
    public async ValueTask WriteAsync(IReadOnlyList<Command> commands, CancellationToken cancellation)
    {
        foreach (Command command in commands)
        {
            await broker.PublishAsync(topics[command.Input], Numeral(command.Value), command.IsFallback, retain: false, cancellation);
        }
    }
}
