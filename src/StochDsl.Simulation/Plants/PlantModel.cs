using StochDsl.Parser.Problems;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;

namespace StochDsl.Simulation.Plants;

/// <summary>Where the truth of a simulation comes from.</summary>
internal enum PlantKind { Plant, Model, Learned }

/// <summary>
/// The plant that a problem is simulated on. Threads share it. Whatever depends on k takes its value at k = 0,
/// because each plan counts k from its own start and only its first step ever happens.
/// </summary>
internal sealed class PlantModel
{
    private readonly HashSet<Atom> late = [];
    private readonly (Runtime.Generated.Family Family, Quantity ShapeA, Quantity ShapeB)[] laws;

    /// <param name="instance">The controller's numbers, for what only a recording supplies. Null while recording.</param>
    /// <param name="steps">Of a run.</param>
    public PlantModel(Problem problem, Scenario scenario, int steps, Instance? instance)
    {
        Problem = problem;
        Scenario = scenario;
        Frame = Frame.Of(problem);
        Quantities = new Quantities(problem, Frame, scenario, steps);
        Learned = instance?.Model;
        (Kind, Equations) = problem.Plant is Plant plant ? (PlantKind.Plant, plant.Equations)
            : problem.Model is { } model ? (PlantKind.Model, model)
            : (PlantKind.Learned, LearnedEquations(instance!));

        // A known signal that the plant does not drive keeps its first value. A scenario overrules both.
        Equations =
        [
            .. Equations.Where(equation => !Array.Exists(scenario.Known, known => known.Signal == equation.Target.Signal)),
            .. from signal in Enumerable.Range(0, problem.Signals.Count).Except(Equations.Select(equation => equation.Target.Signal))
               where problem.Signals[signal].Kind == SignalKind.Known && !Array.Exists(scenario.Known, known => known.Signal == signal)
               select new Equation(new Atom(signal, 1), new Affine([new LinearTerm(new Atom(signal, 0), Scalar.Number(1))], Scalar.Number(0)), Noise: null),
        ];
        foreach (Equation equation in Equations.Where(equation => equation.Target.Shift == 1 || equation.Reads.Any(FollowsInput)))
        {
            late.Add(equation.Target);
        }

        Curve?[]? curves = Kind == PlantKind.Learned && Learned!.HasCurves ? CurvesOf(instance!) : null;
        ILookup<bool, Formula> formulas =
            Equations.ToLookup(equation => FollowsInput(equation.Target), equation => new Formula(equation, Frame, AtStart, curves));
        (BeforeInput, AfterInput) = ([.. formulas[false]], [.. formulas[true]]);
        Inputs = [.. problem.Inputs];
        Disturbances = [.. problem.Disturbances.Select(w => (Frame[w.Signal, 0], w.Value is null ? null : new Noise(w.Value, AtStart)))];
        laws = [.. problem.Sources.Select(source => (Enum.Parse<Runtime.Generated.Family>(source.Family.ToString()), AtStart(source.ShapeA), AtStart(source.ShapeB)))];
        Flow = problem.Plant is null ? problem.Flow : problem.Plant.Flow;
        Phases = [.. (Flow?.Phases ?? []).Select(phase => (phase.Duration, new Curves(phase.Rates, Frame, AtStart)))];
        Start = new PlantStart(this, instance);

        // Disturbances draw first, so that problems which share them see the same ones whatever else is random.
        IEnumerable<int> own = BeforeInput.Concat(AfterInput).SelectMany(formula => formula.Sources).Concat(Phases.SelectMany(phase => phase.Rates.Sources));
        int[] used = [.. Disturbances.SelectMany(w => w.Noise?.Sources ?? []).Order().Union(own.Order())];
        FreshSources = [.. used.Where(source => !problem.Sources[source].Once)];
        OnceSources = [.. used.Union(Start.Sources).Except(FreshSources)];
    }

    public Problem Problem { get; }

    public Scenario Scenario { get; }

    public Quantities Quantities { get; }

    /// <summary>At the first step.</summary>
    public IReadOnlyList<double> ParamValues => Scenario.ParamsAt(0);

    public PlantKind Kind { get; }

    public Frame Frame { get; }

    public IReadOnlyList<Equation> Equations { get; }

    public Formula[] BeforeInput { get; }

    public Formula[] AfterInput { get; }

    public int[] Inputs { get; }

    /// <summary>One without a polynomial is resampled from the residuals of <see cref="Learned"/>.</summary>
    public (int Place, Noise? Noise)[] Disturbances { get; }

    public LearnedModel? Learned { get; }

    /// <summary>Null where no differential equation is nonlinear.</summary>
    public Flow? Flow { get; }

    /// <summary>Those of the nonlinear differential equations.</summary>
    public (double Duration, Curves Rates)[] Phases { get; }

    public int[] FreshSources { get; }

    public int[] OnceSources { get; }

    public PlantStart Start { get; }

    public StandardSource LawOf(int source, int step) => new(laws[source].Family, laws[source].ShapeA[step], laws[source].ShapeB[step]);

    public StandardSource LawOf(int source, double[] window, int step) =>
        new(laws[source].Family, laws[source].ShapeA.At(window, step), laws[source].ShapeB.At(window, step));

    /// <summary>At k = 0.</summary>
    public Quantity AtStart(Scalar scalar) => Quantities.Of(scalar, 0);

    /// <summary>Whether a value is unknown until the input of the current step has been chosen.</summary>
    public bool FollowsInput(Atom atom) => atom.Shift == 1 || late.Contains(atom) || (atom.Shift == 0 && Problem.Signals[atom.Signal].Kind == SignalKind.Input);

    /// <summary>Whether there is a value after the last step of a run.</summary>
    public bool ExistsAtEnd(Atom atom) => !FollowsInput(atom) && (atom.Shift < 0 || Problem.Signals[atom.Signal].Kind != SignalKind.Disturbance);

    private static Curve?[] CurvesOf(Instance instance) =>
        [.. instance.Layout.SignalSlots.Select(instance.Layout.RecordedSignal)
            .Select(signal => signal < 0 ? null : instance.Model!.CurveOf(signal))];

    private static Equation[] LearnedEquations(Instance instance)
    {
        Runtime.Generated.Pattern pattern = instance.Layout.Structure.Equalities;
        Atom AtomOf(int slot) => new(instance.Layout.Slots[slot].Signal, instance.Layout.Slots[slot].Shift);
        double[] factors =
            instance.Layout.IsNonlinear ? [.. instance.Values.Dynamics.LearnedFactors] : [.. instance.Values.Dynamics.FactorsAt(0)];
        LinearTerm TermOf(int entry) => new(AtomOf(pattern.Indices[entry]), Scalar.Number(factors[entry]));
        return
        [
            .. from row in Enumerable.Range(0, pattern.Rows)
               let terms = Enumerable.Range(pattern.Starts[row], pattern.Row(row).Length).Select(TermOf)
               select new Equation(AtomOf(instance.Layout.FirstDefined + row),
                   new Affine([.. terms], Scalar.Number(instance.Model!.Constants[row])), Noise: null),
        ];
    }
}
