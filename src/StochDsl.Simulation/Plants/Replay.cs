using StochDsl.Runtime.Contracts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Simulation.Plants;

/// <summary>
/// What a model leaves unexplained of a log, step by step and equation by equation. With these errors and the log's inputs the model
/// gives the log again, and with other inputs what would have happened under the same loads.
/// </summary>
internal sealed class Replay
{
    private readonly PlantModel plant;

    /// <summary>By step and signal, as read or as the controller's estimator had it. NaN where only an equation gives it.</summary>
    private readonly double[][] course;

    /// <summary>By step and signal, what is added to its equation.</summary>
    private readonly double[][] errors;

    /// <summary>By step and measured signal, what is added to its reading. NaN where the log has none.</summary>
    private readonly double[][] readingErrors;

    /// <param name="measuredPlaces">Where a window has each measured signal.</param>
    public Replay(LoggedRun log, PlantModel plant, Controller controller, int[] measuredPlaces)
    {
        Log = log;
        this.plant = plant;
        course = [.. Enumerable.Range(0, log.Steps + 1).Select(_ => Enumerable.Repeat(double.NaN, plant.Frame.Signals).ToArray())];
        errors = Array.ConvertAll(course, row => new double[row.Length]);
        readingErrors = new double[log.Steps + 1][];
        Estimate(controller);
        double[] window = new double[plant.Frame.Length];
        FlowRun? flow = plant.Flow is null ? null : new FlowRun(plant, plant.Flow, window, drawn: []);
        Start(window);
        for (int step = 0; step <= log.Steps; step++)
        {
            Explain(window, flow, step);
            readingErrors[step] = [.. log.MeasurementAt(step).Zip(measuredPlaces, (reading, place) => reading - window[place])];
            plant.Frame.Advance(window);
        }
    }

    public LoggedRun Log { get; }

    /// <summary>Takes the first row as having been held.</summary>
    public void Start(double[] window)
    {
        Array.Clear(window);
        for (int shift = -plant.Frame.Depth; shift <= 0; shift++)
        {
            for (int signal = 0; signal < plant.Frame.Signals; signal++)
            {
                window[plant.Frame[signal, shift]] = double.IsNaN(course[0][signal]) ? 0 : course[0][signal];
            }
        }
    }

    /// <summary>Puts a step's disturbances into a window.</summary>
    public void Disturb(double[] window, int step)
    {
        foreach (Disturbance disturbance in plant.Problem.Disturbances)
        {
            double value = course[Math.Min(step, Log.Steps)][disturbance.Signal];
            window[plant.Frame[disturbance.Signal, 0]] = double.IsNaN(value) ? 0 : value;
        }
    }

    public double ErrorOf(int signal, int step) => errors[Math.Min(step, Log.Steps)][signal];

    public double ReadingErrorOf(int place, int step) => readingErrors[step][place];

    private void Estimate(Controller controller)
    {
        Layout layout = controller.Loop.Layout;
        double[] paramValues = new double[controller.ParamValues.Length];
        controller.Reset();
        for (int step = 0; step <= Log.Steps; step++)
        {
            plant.Scenario.WritePreviewed(step, paramValues);
            double[] lastInputs = Log.InputsAt(Math.Max(step - 1, 0));
            foreach ((Slot slot, double value) in Onlooker.Watch(controller, lastInputs, Log.MeasurementAt(step), paramValues))
            {
                Note(slot, step, value);
            }

            foreach ((int i, double input) in Log.InputsAt(step).Indexed())
            {
                Note(layout.Slots[layout.States + i], step, input);
            }
        }

        controller.Reset();
    }

    private void Note(Slot slot, int step, double value)
    {
        if (step + slot.Shift >= 0 && slot.Signal < plant.Frame.Signals)
        {
            course[step + slot.Shift][slot.Signal] = value;
        }
    }

    /// <summary>Goes through a step's equations on the log's own values.</summary>
    private void Explain(double[] window, FlowRun? flow, int step)
    {
        foreach (int signal in plant.Inputs.Concat(plant.Scenario.Known.Select(known => known.Signal)))
        {
            window[plant.Frame[signal, 0]] = course[step][signal];
            window[plant.Frame[signal, 1]] = course[Math.Min(step + 1, Log.Steps)][signal];
        }

        Disturb(window, step);
        Formula? firstIntegrated = Array.Find(plant.AfterInput, formula => formula.IsIntegrated);
        foreach (Formula formula in plant.BeforeInput.Concat(plant.AfterInput))
        {
            if (!formula.IsIntegrated)
            {
                formula.Apply(window, drawn: [], step);
            }
            else if (formula == firstIntegrated)
            {
                flow!.Integrate(step);
            }

            (int signal, int shift) = formula.Target;
            if (step + shift <= Log.Steps && course[step + shift][signal] is double logged && !double.IsNaN(logged))
            {
                errors[step][signal] = formula.LoadFor(logged, window[plant.Frame[formula.Target]]);
                window[plant.Frame[formula.Target]] = logged;
            }
        }
    }
}
