using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>A constraint on a chance or on means, as it is checked on what really happened.</summary>
internal sealed class Promise
{
    /// <summary>A plan meets an active bound only to the solver's accuracy, and where nothing is random the plant then does too.</summary>
    public const double Tolerance = 1e-7;

    private readonly (Combination Value, Quantity Lower, Quantity Upper)[] bounds;

    private Promise(PlantModel plant, Layout layout, int index, int[] steps)
    {
        Constraint = plant.Problem.Constraints[index];
        bounds = [.. Constraint.Bounds.Zip(steps, (bound, step) => Bind(bound, plant.Frame, scalar => plant.Quantities.Of(scalar, step)))];
        InfluencedFrom = steps.Max();
        Probability = Constraint.Probability?.Evaluate(plant.ParamValues, InfluencedFrom) ?? double.NaN;
        IsPostponed = layout.Structure.Bounds.Any(bound => bound.Constraint == index && bound.FirstStep > bound.InfluencedFrom);
        IsAdaptive = Constraint.Margin == Margin.Adaptive
            && layout.Rows.Any(row => row.Info.Constraint == index && row.Firmness == Firmness.Output);
        ExistsAtEnd = Constraint.Bounds.SelectMany(bound => bound.Terms).All(term => plant.ExistsAtEnd(term.Atom));
    }

    public Constraint Constraint { get; }

    /// <summary>NaN for a constraint on means.</summary>
    public double Probability { get; }

    public IReadOnlyList<(Combination Value, Quantity Lower, Quantity Upper)> Bounds => bounds;

    /// <summary>Before this step of a run, the initial values alone decide whether it holds.</summary>
    public int InfluencedFrom { get; }

    /// <summary>It begins later in each plan than the first step that the applied input decides, so a closed loop can put it off for ever.</summary>
    public bool IsPostponed { get; }

    /// <summary>Whether its margin adapts, which promises a share of the steps and nothing of a single one.</summary>
    public bool IsAdaptive { get; }

    public bool ExistsAtEnd { get; }

    /// <summary>
    /// One for each constraint, but for two kinds. Every step keeps by itself those on inputs alone that have no probability.
    /// A total is of one plan's steps, and says nothing of a run.
    /// </summary>
    public static Promise[] Of(PlantModel plant, Layout layout, int[][] bindingSteps) =>
    [
        .. from item in plant.Problem.Constraints.Indexed()
           where !layout.Rows.Any(row => row.Info.Constraint == item.Index && layout.IsOnTotal(row.Bound))
           where item.Item.Probability is not null ? item.Item.Bounds.Count > 0 : layout.Rows.Any(row => row.Info.Constraint == item.Index && row.Firmness == Firmness.Output)
           select new Promise(plant, layout, item.Index, bindingSteps[item.Index]),
    ];

    /// <summary>
    /// For each bound of a constraint, the first step of a plan at which an input can influence it.
    /// The limits of that step are those that the last plan with a say in a value held it to.
    /// </summary>
    public static int[] BindingSteps(Layout layout, bool[] leftOut, int constraint) =>
    [
        .. from row in layout.Rows.Indexed()
           where row.Item.Info.Constraint == constraint
           group row by row.Item.Bound into rows
           orderby rows.Key
           select rows.FirstOrDefault(row => !leftOut[row.Index], rows.First()).Item.Step,
    ];

    /// <summary>The first step that counts, in a run of so many values.</summary>
    public int FirstOf(int length) => Math.Min(Constraint.FirstStep, length - 1);

    /// <param name="sizes">For each bound, its largest value in the run so far, against which rounding is judged.</param>
    public void NoteSizes(double[] window, int step, double[] sizes)
    {
        for (int i = 0; i < bounds.Length; i++)
        {
            sizes[i] = Math.Max(sizes[i], Math.Abs(bounds[i].Value.Evaluate(window, step)));
        }
    }

    /// <summary>
    /// A bound's expression, less how far its nearer limit now lies from the declared one. Known factors move a limit differently in each
    /// run, and this can still be averaged over the runs.
    /// </summary>
    public double ValueOf(int bound, double[] window, int step)
    {
        (Combination expression, Quantity lower, Quantity upper) = bounds[bound];
        double value = expression.Evaluate(window, step);
        Quantity nearer = upper.At(window, step) - value < value - lower.At(window, step) ? upper : lower;
        double moved = nearer.At(window, step) - nearer[step];
        return double.IsFinite(moved) ? value - moved : value;
    }

    public bool Holds(double[] window, int step, ReadOnlySpan<double> sizes)
    {
        bool holds = true;
        for (int i = 0; i < bounds.Length; i++)
        {
            double value = bounds[i].Value.Evaluate(window, step);
            holds &= bounds[i].Lower.At(window, step) - (Tolerance * sizes[i]) <= value;
            holds &= value <= bounds[i].Upper.At(window, step) + (Tolerance * sizes[i]);
        }

        return holds;
    }

    private static (Combination, Quantity, Quantity) Bind(Bound bound, Frame frame, Func<Scalar, Quantity> value) =>
        (new Combination(bound.Terms, frame, value), value(bound.Lower ?? Scalar.Number(double.NegativeInfinity)), value(bound.Upper ?? Scalar.Number(double.PositiveInfinity)));
}
