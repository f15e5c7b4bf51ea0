using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Cli.Plants;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Stages;

namespace StochDsl.Cli.Simulation;

/// <summary>All that the runs of a campaign share: the plant, how the controller is wired to it, and what is measured of the result.</summary>
internal sealed class Scenario
{
    /// <exception cref="ToolException">The controller would have to measure a value before the plant has it.</exception>
    public Scenario(Setup setup, Instance instance, Schedule schedule)
    {
        (File, Schedule, Instance, Layout layout) = (setup.File, schedule, instance, instance.Layout);
        Plant = new PlantModel(setup.Problem, setup.ParamValues, instance);
        Atom[] state = [.. layout.Slots.Take(layout.States).Select(slot => new Atom(slot.Signal, slot.Shift))];
        foreach (Signal early in layout.Measured.Select(slot => state[slot]).Where(Plant.FollowsInput).Select(atom => setup.Problem.Signals[atom.Signal]))
        {
            throw new ToolException(File.Error(Mistake.MeasuredTooEarly, setup.Problem.Plant!.Position,
                $"In the plant, {early.Name} depends on the input of its own step, but the controller measures it before it chooses that input. " +
                (setup.Problem.Data is null ? "Delay the input with prev." : "Add 'feedthrough' to the data block, or delay the input with prev.")));
        }

        StatePlaces = [.. state.Select(atom => Plant.Frame[atom])];
        MeasuredPlaces = [.. layout.Measured.Select(slot => StatePlaces[slot])];
        Signals = [.. setup.Problem.Signals.TakeWhile(signal => signal.Kind != SignalKind.PlantState)];
        Lengths = [.. Signals.Select((_, signal) => schedule.Steps + (Plant.ExistsAtEnd(new Atom(signal, 0)) ? 1 : 0))];
        Cost = new StageCost(setup.Problem.StageCost, Plant);
        Promises = Promise.Of(Plant, instance);
        BindingSteps = [.. setup.Problem.Constraints.Select((_, index) => Promise.BindingSteps(instance, index).DefaultIfEmpty().Max())];
    }

    public ProblemFile File { get; }

    public Schedule Schedule { get; }

    /// <summary>The numbers of one of the controllers.</summary>
    public Instance Instance { get; }

    public PlantModel Plant { get; }

    /// <summary>Where the plant's window has each value of the controller's state.</summary>
    public int[] StatePlaces { get; }

    public int[] MeasuredPlaces { get; }

    public Signal[] Signals { get; }

    /// <summary>How many values each signal has in a run.</summary>
    public int[] Lengths { get; }

    public StageCost Cost { get; }

    public Promise[] Promises { get; }

    /// <summary>For each constraint, the step of a plan whose limits the closed loop is held to.</summary>
    public int[] BindingSteps { get; }

    /// <summary>The numbers in the trace of one run.</summary>
    public long Size => (Schedule.Steps + 1L) * (Signals.Length + Promises.Length + 1);

    /// <summary>What is simulated other than a reader of the problem file might think.</summary>
    public IEnumerable<Finding> Warnings()
    {
        Problem problem = File.Problem;
        if (problem.Plant is { Initial.Count: 0 } plant && Plant.Start.FindOverruled() is (Signal signal, double stated, double computed))
        {
            yield return File.Warning(Mistake.StartsElsewhere, plant.Position,
                $"The plant's equations start {signal.Name} at {Words.Figure(computed)}, and not at the {Words.Figure(stated)} of 'initial'. Give the plant an 'initial' of its own.");
        }

        IEnumerable<Polynomial?> polynomials = problem.Disturbances.Select(w => w.Value).Concat(Plant.Equations.Select(equation => equation.Noise));
        IEnumerable<Scalar> scalars = polynomials.SelectMany(polynomial => polynomial?.Monomials ?? []).Select(monomial => monomial.Coefficient)
            .Concat(problem.Sources.SelectMany(source => (Scalar[])[source.ShapeA, source.ShapeB]))
            .Concat(Plant.Equations.Select(equation => equation.Value.Constant));
        if (scalars.Any(scalar => scalar.UsesStep))
        {
            yield return Finding.Warning(Mistake.StepIsZero, File.Path,
                "The disturbances or the dynamics depend on k. Every plan counts k from its own start, so each simulated step takes k = 0. For a signal that varies with time, drive a plant state.");
        }
    }
}
