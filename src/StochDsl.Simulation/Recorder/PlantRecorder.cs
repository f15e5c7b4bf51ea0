using StochDsl.Parser.Problems;
using StochDsl.Runtime.Recordings.Text;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Recorder;

/// <summary>Excites the plant, tests the excitation, and tries again with other random numbers if it is too poor.</summary>
internal sealed class PlantRecorder
{
    private const int MostAttempts = 10;

    private readonly NamedProblem file;
    private readonly PlantModel plant;
    private readonly Exciter exciter;

    public PlantRecorder(NamedProblem file, double[] paramValues)
    {
        (this.file, Problem problem) = (file, file.Problem);
        if (problem is { Plant: null, Data: Data data })
        {
            throw file.Error(Trouble.NoPlant, data.Position, "There is no plant to record. Add a 'plant' block with its equations, or record the real one.");
        }

        plant = new PlantModel(problem, new Scenario(file, paramValues), steps: 0, instance: null);
        HashSet<int> read = [.. (problem.Plant?.Reads ?? plant.Equations.SelectMany(equation => equation.Reads)).Select(atom => atom.Signal)];
        foreach (Signal signal in problem.Disturbances.Where(w => w.Value is null && read.Contains(w.Signal)).Select(w => problem.Signals[w.Signal]))
        {
            throw file.Error(Trouble.NoDistribution, signal.Position,
                $"The plant uses {signal.Name}, whose residuals come from a recording that is yet to be made. Give the plant noise of its own, such as normal(0, 0.1), in place of {signal.BaseName}.");
        }

        (exciter, Columns) = (new Exciter(plant, file), RecordedColumns.Of(file));
    }

    public IReadOnlyList<RecordedColumn> Columns { get; }

    /// <param name="name">The file that the recording is meant for.</param>
    public Take Record(int rows, long seed, string name)
    {
        ExcitationTest test = new(file.Problem);
        string? fault = null;
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            // What is tested is the text itself, read back as any recording is.
            using MemoryStream content = Run(rows, seed, attempt);
            if ((fault = test.FindFault(content, name)) is null)
            {
                return new Take(content.ToArray(), rows, [.. Columns.Select(column => column.Header)], test.Needed, attempt + 1);
            }
        }

        throw Failure(Trouble.PoorExcitation, $"None of {MostAttempts} attempts gave a recording that will do, so nothing was written. {fault}");
    }

    /// <summary>Attempts take negative run numbers, so that a simulation never meets the disturbances that its controller learned from.</summary>
    private MemoryStream Run(int rows, long seed, int attempt)
    {
        (PlantRun run, RunRandom random) = (new(plant, seed, ~attempt), new(seed, ~attempt, Purpose.Excitation));
        MemoryStream content = new();
        using StreamWriter writer = new(content, leaveOpen: true) { NewLine = "\n" };
        writer.Row(Columns.Select(column => Csv.Text(column.Header)));
        for (int row = 0; row < rows; row++)
        {
            run.Sense();
            exciter.Excite(run, row, random);
            run.Actuate();
            if (run.FindRunaway() is string cause)
            {
                throw Failure(Trouble.Diverged, $"The plant diverged while it was recorded: in row {row + 1}, {cause}. An unstable plant needs feedback, as in 'excite u = -1.1*x + uniform(-1, 1)'.");
            }

            writer.Row(Columns.Select(column => Csv.Number(column.Signal is int signal ? run[signal] + NoiseOn(signal, run) : 0)));
            run.Advance();
        }

        writer.Flush();
        content.Position = 0;
        return content;
    }

    /// <summary>Unknowns are fitted to what the sensors show.</summary>
    private double NoiseOn(int signal, PlantRun run) =>
        file.Problem.Fit is not null && file.Problem.Sensors?.FirstOrDefault(sensor => sensor.Atom.Signal == signal)?.Noise is int noise
            ? run[noise]
            : 0;

    private SimulationException Failure(Trouble trouble, string message) => file.Error(trouble, file.PlantPosition, message);
}
