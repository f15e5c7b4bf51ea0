using System.CommandLine;
using System.Text;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Running;
using StochDsl.Runtime;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Commands;

internal sealed class RunCommand : ProblemCommand
{
    private readonly Option<string> state = Flags.Path("--state", "Starts from this file if it exists, and keeps it current.");
    private readonly Option<long> nodes = Flags.Nodes();

    public RunCommand()
        : base("run", "Closes a loop: reads one JSON line of measurements, and answers with one of inputs.") => AddAll(state, nodes);

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        // A request to stop waits for the line that is being answered, so that the state and the answer stay in step.
        Lock answering = new();
        using IDisposable? stopping = host.StopBetween(answering);
        Destination? file = destinations.ClaimPlain(call.GetValue(state));
        Controller controller = setup.CreateController(nodes: call.GetValue(nodes));
        setup.Log.Add(((controller as DataController)?.GetModel().Doubts ?? []).Select(Finding.Of));
        SampleTime? sample = SampleTime.Of(setup.Problem, controller);
        using StateKeeper? keeper = file is null ? null : new(controller, file, setup.Log);
        keeper?.Start(sample?.Seconds);
        if (sample is not null)
        {
            setup.Log.Status.WriteLine($"The model assumes a line every {sample}.");
        }

        using StreamReader input = new(host.OpenInput(), Encoding.UTF8, detectEncodingFromByteOrderMarks: false);
        LineLoop loop = new(setup.Problem, controller, setup.Log);
        BoundedLines lines = new(input);
        Stream output = host.OpenOutput();
        while (lines.Read() is string line)
        {
            lock (answering)
            {
                // Whoever has read an answer can count on the state that follows from it.
                (string answer, bool stepped) = loop.Answer(line);
                if (stepped)
                {
                    keeper?.Save();
                }

                if (!TrySend(output, answer))
                {
                    break;
                }
            }
        }

        return new ClosedStream();
    }

    /// <summary>False if nobody reads any more.</summary>
    private static bool TrySend(Stream output, string answer)
    {
        const int brokenPipe = 32, windowsNoData = 232, windowsBrokenPipe = 109, connectionReset = 104;
        try
        {
            output.Write(Encoding.UTF8.GetBytes(answer + "\n"));
            output.Flush();
            return true;
        }
        catch (IOException failure)
        {
            return (failure.HResult & 0xFFFF) is brokenPipe or windowsNoData or windowsBrokenPipe or connectionReset ? false
                : throw new ToolException(Mistake.Unwritable, "standard output",
                    $"The answer cannot be written: {FileFault.CauseOf(failure)}. Send it to a pipe, or to a place with room.");
        }
    }
}
