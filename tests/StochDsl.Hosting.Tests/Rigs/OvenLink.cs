namespace StochDsl.Hosting.Tests.Rigs;

/// <summary>The oven of the problem files, behind a link that can fail. It moves on by the clock, whether or not it is read.</summary>
internal sealed class OvenLink(DrivenTime time) : IPlantLink
{
    public static readonly TimeSpan Sample = TimeSpan.FromSeconds(10);

    private readonly Random noise = new(1);
    private long steps;

    public double Temperature { get; private set; } = 40;

    public double Heat { get; set; } = 45;

    public double Load { get; set; } = 5;

    /// <summary>The signals of which nothing is said.</summary>
    public HashSet<string> Silent { get; } = [];

    public bool Obeys { get; set; } = true;

    public Func<CancellationToken, Task> BeforeRead { get; set; } = _ => Task.CompletedTask;

    public Action BeforeWrite { get; set; } = () => { };

    public List<(TimeSpan Time, Command Command)> Received { get; } = [];

    public double[] Values => [.. Received.Select(entry => entry.Command.Value)];

    public async ValueTask ReadAsync(Readings readings, CancellationToken cancellation)
    {
        await BeforeRead(cancellation).ConfigureAwait(false);
        CatchUp();
        foreach ((string name, double value) in new[] { ("temperature", Temperature), ("heat", Heat), ("load", Load) })
        {
            if (!Silent.Contains(name))
            {
                readings.Set(name, value);
            }
        }
    }

    public ValueTask WriteAsync(IReadOnlyList<Command> commands, CancellationToken cancellation)
    {
        BeforeWrite();
        CatchUp();
        foreach (Command command in commands)
        {
            Received.Add((time.Now, command));
            Heat = Obeys ? command.Value : Heat;
        }

        return ValueTask.CompletedTask;
    }

    private void CatchUp()
    {
        for (; steps < time.Now.Ticks / Sample.Ticks; steps++)
        {
            Temperature = (0.9 * Temperature) + (0.1 * (Heat - Load)) + (0.1 * (noise.NextDouble() - 0.5));
        }
    }
}
