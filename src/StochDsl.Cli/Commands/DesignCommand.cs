using StochDsl.Runtime.Contracts;
using System.CommandLine;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Simulation.Recorder;

namespace StochDsl.Cli.Commands;

internal sealed class DesignCommand : ProblemCommand
{
    private const int LongestSettling = 100_000, FewestRows = 10;

    private readonly Option<long> settle =
        Flags.Count("--settle", "A rough guess at the steps that the plant takes to settle.", 1, LongestSettling);
    private readonly Option<long> steps =
        Flags.Count("--steps", "Rows of the test. The default follows from --settle.", FewestRows, Flags.MostSteps);
    private readonly Option<long> amplitude =
        Flags.Count("--amplitude", "The percentage of each input's range to use.", 1, 100, usual: 100);
    private readonly Option<long> seed = Flags.Seed();
    private readonly Option<string> output = Flags.Path("--output", "The CSV file to write.");

    public DesignCommand()
        : base("design", "Writes a plant test: a column for each input, within its limits. It needs no recording.", takesData: false)
    {
        settle.Required = true;
        output.Required = true;
        AddAll(settle, steps, amplitude, seed, output);
    }

    protected override IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host)
    {
        Destination file = destinations.Claim(call.GetRequiredValue(output))!;
        setup.CheckParams();
        int settling = (int)call.GetValue(settle);
        int inputs = setup.Problem.Signals.Count(signal => signal.Kind == Parser.Problems.SignalKind.Input);
        long advised = TestSettings.RowsAdvised(settling, inputs);
        int rows = (int)(call.GetValue(steps) is > 0 and long chosen ? chosen : Math.Min(advised, Flags.MostSteps));
        Flags.CheckSize(rows, inputs, setup.File.Path);
        TestSettings settings = new(settling, rows, call.GetValue(seed), call.GetValue(amplitude) / 100.0);
        PlantTest test = setup.Log.Status.Show("Designing", () => setup.Testbed.Design(setup.ParamValues, settings));
        if (2 * rows < advised)
        {
            setup.Log.Add(Finding.Warning(Mistake.ShortTest, setup.File.Path,
                $"{Wording.Count(rows, "row")} are few for {Wording.Count(inputs, "input")} and a plant that settles in {settling} " +
                $"steps, so the gains will be rough. Use --steps {advised} if the plant can be spared that long."));
        }

        return new WrittenTest(file.Write(writer => WrittenTest.Write(test, writer)), test, SampleTime.Of(setup.Problem, logged: null));
    }
}
