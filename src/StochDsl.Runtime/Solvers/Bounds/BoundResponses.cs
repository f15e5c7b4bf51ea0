using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>
/// What the model says of each bound on outputs, by the steps that have passed: how it answers a held unit step of each actuator,
/// how much of that the recording bears out, and how far the disturbances spread it while no input answers them.
/// </summary>
internal sealed class BoundResponses
{
    /// <summary>
    /// A response that ends below this share of its peak dies out, as that of a rate does, and has its direction at the peak.
    /// </summary>
    private const double Lasting = 0.2;

    /// <summary>A doubt below this share of the largest response is rounding.</summary>
    private const double NegligibleDoubt = 1e-4;

    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly OpenLoop open;
    private readonly int steps;

    /// <summary>A row for each bound and step, and a column for each actuator.</summary>
    private readonly Table<double> responses, sure;

    /// <summary>A row for each bound, and a column for each step.</summary>
    private readonly Table<double> spreads;
    private readonly Table<bool> likely;

    /// <summary>For each bound and step, the row whose expression counts: its own, or the nearest.</summary>
    private readonly Table<int> rows;
    private readonly bool[] doubts;

    public BoundResponses(CondensedProblem problem, ImmutableArray<int> bounds)
    {
        this.problem = problem;
        instance = problem.Instance;
        layout = instance.Layout;
        open = new OpenLoop(layout, instance.Values);
        steps = layout.Horizon + 1;
        int count = bounds.IsEmpty ? 0 : layout.RowsOf.Length;
        responses = new Table<double>(count * steps, layout.Actuators);
        sure = new Table<double>(count * steps, layout.Actuators);
        spreads = new Table<double>(count, steps);
        likely = new Table<bool>(count, steps);
        rows = new Table<int>(count, steps);
        doubts = new bool[count];
        foreach (int bound in bounds)
        {
            ImmutableArray<int> own = layout.RowsOf[bound];
            for (int step = 0; step < steps; step++)
            {
                rows[bound, step] = own[Math.Clamp(step - layout.Rows[own[0]].Step, 0, own.Length - 1)];
            }
        }
    }

    /// <summary>For each actuator, as the model has it.</summary>
    public ReadOnlySpan<double> Whole(int bound, int step) => responses[(bound * steps) + step];

    /// <summary>For each actuator, the part of its response that is beyond doubt and points the lasting way.</summary>
    [MethodImpl(Inline)]
    public ReadOnlySpan<double> Sure(int bound, int step) => sure[(bound * steps) + step];

    /// <summary>Whether some input moves the bound the lasting way by more than one standard error.</summary>
    public bool IsLikelyMoved(int bound, int step) => likely[bound, step];

    /// <summary>Whether a plan could count on an effect that the recording does not bear out.</summary>
    public bool HasDoubt(int bound) => doubts[bound];

    /// <summary>By steps, the standard deviation that so many steps' disturbances add up to.</summary>
    public ReadOnlySpan<double> Spreads(int bound) => spreads[bound];

    public void FindResponses(ImmutableArray<int> bounds)
    {
        for (int input = 0; input < layout.Actuators; input++)
        {
            bool acts = !problem.Start.Restraints.IsManual(input);
            foreach (int step in open.StepResponse(input, steps))
            {
                foreach (int bound in bounds)
                {
                    double response = instance.Values.Evaluate(layout.Rows.ItemRef(rows[bound, step]), open.Stage);
                    responses[(bound * steps) + step, input] = acts ? Magnitude.Clamp(response) : 0;
                }
            }
        }

        foreach (int bound in bounds)
        {
            // Where no step of a bound is sure, the model's word is all that there is to go by.
            if (!FindSureParts(bound, withErrors: instance.Model is not null))
            {
                FindSureParts(bound, withErrors: false);
            }
        }
    }

    /// <summary>Every step's news is taken to spread as that of the first does.</summary>
    [MethodImpl(Hot)]
    public void FindSpreads(ImmutableArray<int> bounds)
    {
        Array.Clear(spreads.All);
        int end = layout.TermsAtStep[1];
        for (int first = layout.InitialTerms & -Width; first < end; first += Width)
        {
            problem.ModelRollout.LoadTerms(first);
            problem.ModelRollout.ForwardOpenLoop();
            Lanes isOfFirstStep = All(1).Leading(end - first) - All(1).Leading(layout.InitialTerms - first);
            foreach (int bound in bounds)
            {
                for (int step = problem.Trajectory.First; step < steps; step++)
                {
                    Lanes effect = problem.Trajectory.ValueOf(layout.Rows.ItemRef(rows[bound, step]), step) * isOfFirstStep;
                    spreads[bound, step] += Sum(effect * effect);
                }
            }
        }

        foreach (int bound in bounds)
        {
            double variance = 0;
            for (int step = 0; step < steps; step++)
            {
                variance += spreads[bound, step];
                spreads[bound, step] = Math.Sqrt(variance + problem.Start.HiddenVariances[rows[bound, step]]);
            }
        }
    }

    /// <returns>Whether any part is sure.</returns>
    private bool FindSureParts(int bound, bool withErrors)
    {
        bool any = false;
        doubts[bound] = false;
        likely[bound].Clear();
        for (int input = 0; input < layout.Actuators; input++)
        {
            double peak = PeakOf(bound, input);
            double last = responses[(bound * steps) + layout.Rows[rows[bound, steps - 1]].Step, input];
            double direction = (Math.Abs(last) >= Lasting * Math.Abs(peak) ? last : peak) < 0 ? -1 : 1;
            for (int step = 0; step < steps; step++)
            {
                double size = direction * responses[(bound * steps) + step, input];
                double error = withErrors && peak != 0 ? ErrorOf(layout.Rows.ItemRef(rows[bound, step]), step, input) : 0;
                double sureSize = Max(size - (StepResponses.Significance * error), 0);
                sure[(bound * steps) + step, input] = direction * sureSize;
                likely[bound, step] |= size > error;
                doubts[bound] |= error > NegligibleDoubt * Math.Abs(peak);
                any |= sureSize > 0;
            }
        }

        return any;
    }

    private double PeakOf(int bound, int input)
    {
        double peak = 0;
        foreach (int r in layout.RowsOf[bound])
        {
            double response = responses[(bound * steps) + layout.Rows.ItemRef(r).Step, input];
            if (Math.Abs(response) > Math.Abs(peak))
            {
                peak = response;
            }
        }

        return peak;
    }

    private double ErrorOf(in BoundRow row, int step, int input)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        double sum = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            if (layout.KindOf(slots[p]) == SignalKind.Output)
            {
                sum += Math.Abs(coefficients[p]) * instance.StepError(step + layout.Slots[slots[p]].Shift, slots[p], input);
            }
        }

        return sum;
    }
}
