using StochDsl.Parser;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>All that the runs of a campaign share: the plant, how the controller is wired to it, and what is measured of the result.</summary>
internal sealed class Trial
{
    /// <exception cref="SimulationException">The controller would have to measure a value before the plant has it.</exception>
    /// <param name="log">The one to replay, if any.</param>
    public Trial(NamedProblem file, Controller controller, SimulationOptions options, LoggedRun? log = null)
    {
        (File, Options, Planned, Layout layout) = (file, options, controller.Plan.Signals, controller.Instance.Layout);
        LoggedSeconds = (controller as DataController)?.GetSampleSeconds();
        Scenario scenario = new(file, [.. controller.ParamValues], options.Scenario);
        TryParams(scenario, controller);
        bool[] leftOut = controller.PrepareRows();
        Plant = new PlantModel(file.Problem, scenario, options.Steps, controller.Instance);
        Atom AtomOf(int slot) => new(layout.Slots[slot].Signal, Math.Min(layout.Slots[slot].Shift, 0));
        foreach (Signal early in layout.Measured.Select(AtomOf).Where(Plant.FollowsInput).Select(atom => file.Problem.Signals[atom.Signal]))
        {
            throw File.Error(Trouble.MeasuredTooEarly, file.Problem.Plant!.Position,
                $"In the plant, {early.Name} depends on the input of its own step, but the controller measures it before it chooses that input. " +
                (file.Problem.Data is null ? "Delay the input with prev." : "Add 'feedthrough' to the data block, or delay the input with prev."));
        }

        StatePlaces = [.. Enumerable.Range(0, layout.States).Select(slot => layout.IsHidden(slot) ? -1 : Plant.Frame[AtomOf(slot)])];
        MeasuredPlaces =
        [
            .. from slot in layout.Measured
               let noise = layout.Sensors.FirstOrDefault(sensor => sensor.Slot == slot, new(slot, -1)).Noise
               select (Plant.Frame[AtomOf(slot)], noise < 0 ? -1 : Plant.Frame[AtomOf(noise)]),
        ];
        Replay = log is null ? null : new Replay(log, Plant, controller, [.. MeasuredPlaces.Select(measured => measured.Place)]);
        Signals = [.. file.Problem.Signals.Take(layout.Declared)];
        Lengths = [.. Signals.Select((_, signal) => options.Steps + (Plant.ExistsAtEnd(new Atom(signal, 0)) ? 1 : 0))];
        Cost = new StageCost(file.Problem.StageCost, Plant);
        int[][] steps = [.. file.Problem.Constraints.Select((_, index) => Promise.BindingSteps(layout, leftOut, index))];
        Promise[] all = Promise.Of(Plant, layout, steps);

        // A bound that begins later in each plan, as a terminal one does, says nothing of the closed loop's means.
        (Promises, MeanBounds) = ([.. all.Where(promise => promise.Constraint.Probability is not null)], [.. all.Where(promise => promise is { Constraint.Probability: null, IsPostponed: false })]);
        BindingSteps = [.. steps.Select(ofBounds => ofBounds.DefaultIfEmpty().Max())];
    }

    public NamedProblem File { get; }

    public SimulationOptions Options { get; }

    /// <inheritdoc cref="DataController.GetSampleSeconds"/>
    public double? LoggedSeconds { get; }

    /// <summary>The signals as one of the controllers plans them.</summary>
    public IReadOnlyList<SignalPlan> Planned { get; }

    public PlantModel Plant { get; }

    /// <summary>Null unless the plant goes through a log's loads.</summary>
    public Replay? Replay { get; }

    /// <summary>Where the plant's window has each value of the controller's state, or -1 for a hidden one.</summary>
    public int[] StatePlaces { get; }

    /// <summary>The same for each measured signal, and for the noise that adds to it.</summary>
    public (int Place, int Noise)[] MeasuredPlaces { get; }

    public Signal[] Signals { get; }

    /// <summary>How many values each signal has in a run.</summary>
    public int[] Lengths { get; }

    public StageCost Cost { get; }

    /// <summary>The chance constraints.</summary>
    public Promise[] Promises { get; }

    public Promise[] MeanBounds { get; }

    /// <summary>Whether a run is one of many that could have been.</summary>
    public bool IsRandom =>
        File.Problem.Sources.Count > 0 || File.Problem.Disturbances.Any(disturbance => disturbance.Value is null) || Replay is not null;

    /// <summary>For each constraint, the step of a plan whose limits the closed loop is held to.</summary>
    public int[] BindingSteps { get; }

    /// <summary>The numbers in the trace of one run.</summary>
    public long Size => (Options.Steps + 1L) * (Signals.Length + Promises.Length + MeanBounds.Sum(promise => promise.Bounds.Count) + 1);

    /// <summary>How many values a constraint has in a run.</summary>
    public int LengthOf(Promise promise) => Options.Steps + (promise.ExistsAtEnd ? 1 : 0);

    /// <summary>What is simulated other than a reader of the problem file might think.</summary>
    public IEnumerable<Diagnostic> Warnings()
    {
        Problem problem = File.Problem;
        foreach (Diagnostic warning in Plant.Scenario.Warnings(Options.Steps))
        {
            yield return warning;
        }

        if (problem.Plant is { Initial.Count: 0 } plant && Plant.Start.FindOverruled() is (Signal signal, double stated, double computed))
        {
            yield return NamedProblem.Warning(Trouble.StartsElsewhere, plant.Position,
                $"The plant's equations start {signal.Name} at {Format.Figure(computed)}, and not at the {Format.Figure(stated)} of 'initial'. Give the plant an 'initial' of its own.");
        }

        IEnumerable<Scalar> scalars = problem.Disturbances.SelectMany(w => w.Value?.Monomials ?? []).Select(monomial => monomial.Coefficient)
            .Concat(problem.Sources.SelectMany(source => (Scalar[])[source.ShapeA, source.ShapeB]))
            .Concat((Plant.Flow?.Phases ?? []).SelectMany(phase => phase.Rates));
        if (scalars.Concat(Plant.Equations.SelectMany(equation => equation.Numbers)).Any(scalar => FrozenSchedules.Varies(scalar, problem, Plant.ParamValues)))
        {
            yield return NamedProblem.Warning(Trouble.StepIsZero, default,
                "The disturbances or the dynamics depend on k. Every plan counts k from its own start, so each simulated step takes k = 0. For a signal that varies with time, drive a plant state, or give a param or a known signal a column in a scenario.");
        }

        const string Frozen = "Every plan counts k from its own start, so the simulation meets the same values at every step, and never moves along them. Make it a 'per step' param, and give that a column in a scenario.";
        if (FrozenSchedules.InCost(problem, Plant.ParamValues))
        {
            yield return NamedProblem.Warning(Trouble.FrozenSchedule, default, $"A reference or a price in the cost varies with k. {Frozen}");
        }

        foreach (Constraint constraint in problem.Constraints.Where(constraint => FrozenSchedules.InLimits(constraint, Plant.ParamValues)).DistinctBy(constraint => constraint.Position))
        {
            yield return NamedProblem.Warning(Trouble.FrozenSchedule, constraint.Position, $"This limit varies with k. {Frozen}");
        }
    }

    /// <summary>From the last step to the first, which leaves the controller as a run begins.</summary>
    private void TryParams(Scenario scenario, Controller controller)
    {
        double[] values = new double[controller.ParamValues.Length];
        string? fault = null;
        for (int step = Math.Min(Options.Steps, scenario.Rows) - 1; step >= 0 && scenario.SetsParams; step--)
        {
            scenario.WritePreviewed(step, values);
            fault = controller.TrySetParams(values) is string reason ? $"The scenario's values were refused at step {step}, which is its row {step + 1}: {reason}. Correct that row, or those that it previews." : fault;
        }

        if (fault is not null)
        {
            throw File.Error(Trouble.BadScenario, default, fault);
        }
    }
}
