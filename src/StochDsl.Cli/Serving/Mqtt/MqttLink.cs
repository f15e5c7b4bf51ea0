using System.Globalization;
using StochDsl.Hosting;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>The plant behind a broker. Its readings come by themselves, through an <see cref="Intake"/>.</summary>
/// <param name="topics">For each input's commands.</param>
internal sealed class MqttLink(Broker broker, IReadOnlyDictionary<string, string> topics) : IPlantLink
{
    private const double MostDecimal = 1e28;

    /// <summary>Fifteen digits and no exponent, since a device that reads none would take 2E-15 for 2.</summary>
    public static string Numeral(double value) => Math.Abs(value) <= MostDecimal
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
