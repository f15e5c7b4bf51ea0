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

    /// <param name="instance">The controller's numbers, for what only a recording supplies. Null while recording.</param>
    public PlantModel(Problem problem, double[] paramValues, Instance? instance)
    {
        (Problem, ParamValues, Frame, Learned) = (problem, paramValues, Frame.Of(problem), instance?.Model);
        (Kind, Equations) = problem.Plant is Plant plant ? (PlantKind.Plant, plant.Equations)
            : problem.Model is { } model ? (PlantKind.Model, model)
            : (PlantKind.Learned, LearnedEquations(instance!));

        // A known signal that the plant does not drive keeps its first value.
        Equations =
        [
            .. Equations,
            .. from signal in Enumerable.Range(0, problem.Signals.Count).Except(Equations.Select(equation => equation.Target.Signal))
               where problem.Signals[signal].Kind == SignalKind.Known
               select new Equation(new Atom(signal, 1), new Affine([new LinearTerm(new Atom(signal, 0), Scalar.Number(1))], Scalar.Number(0)), Noise: null),
        ];
        foreach (Equation equation in Equations.Where(equation => equation.Target.Shift == 1 || equation.Value.Terms.Any(term => FollowsInput(term.Atom))))
        {
            late.Add(equation.Target);
        }

        ILookup<bool, Formula> formulas = Equations.ToLookup(equation => FollowsInput(equation.Target), equation => new Formula(equation, Frame, AtStart));
        (BeforeInput, AfterInput) = ([.. formulas[false]], [.. formulas[true]]);
        Inputs = [.. Enumerable.Range(0, problem.Signals.Count).Where(signal => problem.Signals[signal].Kind == SignalKind.Input)];
        Disturbances = [.. problem.Disturbances.Select(w => (Frame[w.Signal, 0], w.Value is null ? null : new Noise(w.Value, AtStart)))];
        Laws = [.. problem.Sources.Select(source => new StandardSource(Enum.Parse<Runtime.Generated.Family>(source.Family.ToString()), AtStart(source.ShapeA), AtStart(source.ShapeB)))];
        Start = new PlantStart(this, instance);

        // Disturbances draw first, so that problems which share them see the same ones whatever else is random.
        IEnumerable<Noise> noises = BeforeInput.Concat(AfterInput).Select(formula => formula.Noise);
        int[] used = [.. InOrder(Disturbances.Select(w => w.Noise).OfType<Noise>()).Union(InOrder(noises))];
        FreshSources = [.. used.Where(source => !problem.Sources[source].Once)];
        OnceSources = [.. used.Union(Start.Sources).Except(FreshSources)];
    }

    public Problem Problem { get; }

    public double[] ParamValues { get; }

    public PlantKind Kind { get; }

    public Frame Frame { get; }

    public IReadOnlyList<Equation> Equations { get; }

    public Formula[] BeforeInput { get; }

    public Formula[] AfterInput { get; }

    public int[] Inputs { get; }

    /// <summary>One without a polynomial is resampled from the residuals of <see cref="Learned"/>.</summary>
    public (int Place, Noise? Noise)[] Disturbances { get; }

    public LearnedModel? Learned { get; }

    public StandardSource[] Laws { get; }

    public int[] FreshSources { get; }

    public int[] OnceSources { get; }

    public PlantStart Start { get; }

    public static IEnumerable<int> InOrder(IEnumerable<Noise> noises) => noises.SelectMany(noise => noise.Sources).Distinct().Order();

    public double AtStart(Scalar scalar) => scalar.Evaluate(ParamValues, 0);

    /// <summary>Whether a value is unknown until the input of the current step has been chosen.</summary>
    public bool FollowsInput(Atom atom) => atom.Shift == 1 || late.Contains(atom) || (atom.Shift == 0 && Problem.Signals[atom.Signal].Kind == SignalKind.Input);

    /// <summary>Whether there is a value after the last step of a run.</summary>
    public bool ExistsAtEnd(Atom atom) => !FollowsInput(atom) && (atom.Shift < 0 || Problem.Signals[atom.Signal].Kind != SignalKind.Disturbance);

    private static Equation[] LearnedEquations(Instance instance)
    {
        Runtime.Generated.Pattern pattern = instance.Layout.Structure.Equalities;
        Atom AtomOf(int slot) => new(instance.Layout.Slots[slot].Signal, instance.Layout.Slots[slot].Shift);
        LinearTerm TermOf(int entry) => new(AtomOf(pattern.Indices[entry]), Scalar.Number(instance.Values.Equalities[entry]));
        return
        [
            .. from row in Enumerable.Range(0, pattern.Rows)
               let terms = Enumerable.Range(pattern.Starts[row], pattern.Row(row).Length).Select(TermOf)
               select new Equation(AtomOf(instance.Layout.FirstDefined + row), new Affine([.. terms], Scalar.Number(instance.Values.Constants[0, row])), Noise: null),
        ];
    }
}
