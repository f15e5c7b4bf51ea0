using StochDsl.Hosting.Signals;
using StochDsl.Runtime;

namespace StochDsl.Hosting.Running;

/// <summary>Makes the commands, and remembers what has got out. An input in manual is the operator's, and gets none.</summary>
internal sealed class Outbox(Controller controller, PlantSignals signals, Readings readings)
{
    private long[] reportsBefore = [];

    /// <summary>The commands of the newest step, with NaN for an input that got none.</summary>
    public double[] Sent { get; } = [.. signals.Inputs.Select(_ => double.NaN)];

    /// <summary>Whether commands may have got out, and no fallback since.</summary>
    public bool HoldsInputs { get; set; }

    private IEnumerable<PlantSignal> Commanded => signals.Inputs.Where(input => !controller.IsManual(input.Place));

    public void BeginStep() => Array.Fill(Sent, double.NaN);

    public Command[] Commands(double[] values)
    {
        HoldsInputs = true;
        reportsBefore = readings.CountReports();
        return [.. Commanded.Select(input => new Command(input.Name, values[input.Place], IsFallback: false))];
    }

    /// <summary>What is owed on letting go.</summary>
    public Command[] Fallbacks()
    {
        reportsBefore = readings.CountReports();
        Command[] commands =
        [
            .. from input in Commanded
               where HoldsInputs && input.Options.Fallback is not null
               select new Command(input.Name, input.Options.Fallback!.Value, IsFallback: true),
        ];
        HoldsInputs = commands.Length > 0;
        return commands;
    }

    public void NoteSent(Command[] commands)
    {
        foreach (Command command in commands)
        {
            int input = signals.Find(command.Input).Place;
            readings.Assume(input, command.Value, reportsBefore[input]);
            Sent[input] = command.IsFallback ? double.NaN : command.Value;
            HoldsInputs = !command.IsFallback;
        }
    }
}
