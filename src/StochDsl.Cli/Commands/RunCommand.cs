using System.CommandLine;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Running;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

internal sealed class RunCommand() : ProblemCommand("run", "Closes a loop: reads one JSON line of measurements, and answers with one of inputs.")
{
    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Controller controller = setup.CreateController();
        if (SampleTime.Of(setup.Problem, controller) is SampleTime sample)
        {
            host.Error.WriteLine($"The model assumes a line every {sample}.");
        }

        LineLoop loop = new(setup.Problem, controller);
        while (host.In.ReadLine() is string line)
        {
            host.Out.WriteLine(loop.Answer(line));
            host.Out.Flush();
        }

        return new ClosedStream();
    }
}
