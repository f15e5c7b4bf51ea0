using StochDsl.Cli.Plants;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Stages;

namespace StochDsl.Cli.Simulation;

/// <summary>A chance constraint, as it is checked on what really happened.</summary>
internal sealed class Promise
{
    /// <summary>A plan meets an active bound only to the solver's accuracy, and where nothing is random the plant then does too.</summary>
    private const double Tolerance = 1e-7;

    private readonly (Combination Value, double Lower, double Upper)[] bounds;

    private Promise(PlantModel plant, Instance instance, int index)
    {
        Constraint = plant.Problem.Constraints[index];
        int[] steps = BindingSteps(instance, index);
        bounds = [.. Constraint.Bounds.Zip(steps, (bound, step) => Bind(bound, plant.Frame, scalar => scalar.Evaluate(plant.ParamValues, step)))];
        InfluencedFrom = steps.Max();
        Probability = Constraint.Probability!.Evaluate(plant.ParamValues, InfluencedFrom);
        IsPostponed = instance.Layout.Structure.Bounds.Any(bound => bound.Constraint == index && bound.FirstStep > bound.InfluencedFrom);
        ExistsAtEnd = Constraint.Bounds.SelectMany(bound => bound.Terms).All(term => plant.ExistsAtEnd(term.Atom));
    }

    public Constraint Constraint { get; }

    public double Probability { get; }

    /// <summary>Before this step of a run, the initial values alone decide whether it holds.</summary>
    public int InfluencedFrom { get; }

    /// <summary>It begins later in each plan than the first step that the applied input decides, so a closed loop can put it off for ever.</summary>
    public bool IsPostponed { get; }

    public bool ExistsAtEnd { get; }

    public static Promise[] Of(PlantModel plant, Instance instance) =>
        [.. plant.Problem.Constraints.Index().Where(item => item.Item is { Probability: not null, Bounds.Count: > 0 }).Select(item => new Promise(plant, instance, item.Index))];

    /// <summary>
    /// For each bound of a constraint, the first step of a plan at which an input can influence it.
    /// The limits of that step are those that the last plan with a say in a value held it to.
    /// </summary>
    public static int[] BindingSteps(Instance instance, int constraint) =>
    [
        .. from row in instance.Layout.Rows.Index()
           where row.Item.Info.Constraint == constraint
           group row by row.Item.Bound into rows
           orderby rows.Key
           select rows.FirstOrDefault(row => !instance.LeftOut[row.Index], rows.First()).Item.Step,
    ];

    /// <param name="sizes">For each bound, its largest value in the run so far, against which rounding is judged.</param>
    public bool Holds(double[] window, double[] sizes)
    {
        bool holds = true;
        for (int i = 0; i < bounds.Length; i++)
        {
            double value = bounds[i].Value.Evaluate(window);
            sizes[i] = Math.Max(sizes[i], Math.Abs(value));
            holds &= bounds[i].Lower - (Tolerance * sizes[i]) <= value && value <= bounds[i].Upper + (Tolerance * sizes[i]);
        }

        return holds;
    }

    private static (Combination, double, double) Bind(Bound bound, Frame frame, Func<Scalar, double> value) =>
        (new Combination(bound.Terms, frame, value), bound.Lower is null ? double.NegativeInfinity : value(bound.Lower), bound.Upper is null ? double.PositiveInfinity : value(bound.Upper));
}
