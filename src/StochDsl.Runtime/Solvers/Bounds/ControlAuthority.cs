using System.Collections.Immutable;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Guarding;

/// <summary>What the inputs can do for a row.</summary>
internal enum Grip
{
    /// <summary>Enough to answer a disturbance with a small part of their range. The row is enforced.</summary>
    Firm,

    /// <summary>Probably something, and in the right direction. The row may stop a plan from getting worse, but cannot demand a correction.</summary>
    Weak,

    /// <summary>Nothing that the recording can tell from zero, or the opposite of what follows later.</summary>
    None,
}

/// <summary>
/// Finds the early steps of each bound at which the inputs have too little effect to answer a disturbance.
/// Enforcing those would throw the actuators from end to end for a fraction of one noise sample.
/// </summary>
internal sealed class Reach(CondensedProblem problem)
{
    /// <summary>A grip is firm where the inputs' range is worth so many disturbances of one step. A learned model's own error asks for more.</summary>
    private const double DisturbancesIfDeclared = 20, DisturbancesIfLearned = 40;

    /// <summary>Or where it is this share of the best that the horizon offers.</summary>
    private const double ShareOfBest = 0.5;

    /// <summary>An input without limits is held back by its cost alone, so its effect for a given cost is compared with the best.</summary>
    private const double ShareOfCheapest = 0.25;

    private readonly Instance instance = problem.Instance;
    private readonly Layout layout = problem.Instance.Layout;
    private readonly OpenLoop open = new(problem.Instance.Layout, problem.Instance.Values);
    private readonly Grip[] grips = new Grip[problem.Instance.Layout.Rows.Length];

    /// <summary>Whether some input moves a row the lasting way by more than one standard error. A weak row only holds a plan back, so that is enough for it.</summary>
    private readonly bool[] likely = new bool[problem.Instance.Layout.Rows.Length];
    private readonly int[] firstFirm = new int[problem.Instance.Layout.Structure.Bounds.Count];
    private readonly double[] ranges = new double[problem.Instance.Layout.Inputs];

    /// <summary>Each row's answer to a unit step of each input, and the part of its size that is sure and points the lasting way.</summary>
    private readonly Table<double> responses = new(problem.Instance.Layout.Rows.Length, problem.Instance.Layout.Inputs), sure = new(problem.Instance.Layout.Rows.Length, problem.Instance.Layout.Inputs);

    public ReadOnlySpan<Grip> Grips => grips;

    /// <summary>For each bound, the first row that is enforced, or -1 where no input reaches it.</summary>
    public ReadOnlySpan<int> FirstFirm => firstFirm;

    /// <summary>The last step that has a weak row, or -1.</summary>
    public int LastWeakStep { get; private set; }

    public bool AllFirm { get; private set; }

    /// <summary>Follows a change of the condensed problem.</summary>
    public void Update(Change change)
    {
        if (change == Change.Matrices)
        {
            FindResponses();
        }
        else if (change == Change.Offsets && Same(instance.Ranges, ranges))
        {
            return;
        }

        instance.Ranges.CopyTo(ranges);
        Array.Clear(grips);
        (LastWeakStep, AllFirm) = (-1, true);
        for (int bound = 0; bound < firstFirm.Length; bound++)
        {
            firstFirm[bound] = Grade(layout.RowsOf[bound]);
        }
    }

    /// <summary>How each term of the first step's disturbance shows in a row.</summary>
    public ReadOnlySpan<double> FirstDisturbance(int row) => problem.Base.Tails[row].AsSpan(layout.TermsAtStep[1])[layout.InitialTerms..];

    private int Grade(ImmutableArray<int> rows)
    {
        (double best, double enough) = (0, instance.Model is null ? DisturbancesIfDeclared : DisturbancesIfLearned);
        bool unlimited = false, random = false;
        foreach (int r in rows)
        {
            (best, unlimited) = (Math.Max(best, Span(r, out bool free)), unlimited || free);
            random |= NoiseOf(r) > 0;
        }

        foreach (int r in rows)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            if (problem.Response.LeftOut[r])
            {
                continue;
            }

            double span = Span(r, out bool free), noise = NoiseOf(r);
            bool firm = row.Firmness != Firmness.Output || layout.IsOfCost(row.Bound) || !random || (best == 0 && !unlimited)
                || (span > 0 && (span >= enough * noise || (!unlimited && span >= ShareOfBest * best)))
                || (free && (noise == 0 || problem.Response.Norms[r] >= ShareOfCheapest * problem.Response.BoundScales[row.Bound]));
            if (firm || r == rows[^1])
            {
                return r;
            }

            (grips[r], AllFirm) = (likely[r] ? Grip.Weak : Grip.None, false);
            LastWeakStep = grips[r] == Grip.Weak ? Math.Max(LastWeakStep, row.Step) : LastWeakStep;
        }

        return -1;
    }

    /// <summary>How far one step's news moves a row. Where a sensor has none at the next step, all that is hidden may come out at once.</summary>
    private double NoiseOf(int row) =>
        Math.Sqrt(Dot(FirstDisturbance(row), FirstDisturbance(row)) + (problem.Start.Outlook is { SkipsReadings: true } ? problem.Start.HiddenVariances[row] : 0));

    /// <summary>How far the inputs that have limits surely move a row over their ranges.</summary>
    /// <param name="free">Whether an input without limits moves it too.</param>
    private double Span(int row, out bool free)
    {
        double span = 0;
        free = false;
        for (int input = 0; input < layout.Actuators; input++)
        {
            bool limited = double.IsFinite(ranges[input]);
            (span, free) = (span + (limited ? sure[row, input] * ranges[input] : 0), free || (!limited && sure[row, input] > 0));
        }

        return span;
    }

    private void FindResponses()
    {
        for (int input = 0; input < layout.Actuators; input++)
        {
            Array.Clear(open.Stage);
            open.Inputs[input] = 1;
            for (int k = 0; k <= layout.Horizon; k++)
            {
                open.Define(k, [], []);
                for (int r = layout.FirstRows[k]; r < layout.FirstRows[k + 1]; r++)
                {
                    responses[r, input] = problem.Response.LeftOut[r] ? 0 : instance.Values.Evaluate(layout.Rows.ItemRef(r), open.Stage);
                }

                open.Advance();
            }
        }

        foreach (ImmutableArray<int> rows in layout.RowsOf)
        {
            // Where no step of a bound is sure, the model's word is all that there is to go by.
            if (!FindSure(rows, trusted: false))
            {
                FindSure(rows, trusted: true);
            }
        }
    }

    private bool FindSure(ImmutableArray<int> rows, bool trusted)
    {
        bool any = false;
        for (int input = 0; input < layout.Actuators && !rows.IsEmpty; input++)
        {
            double peak = 0, last = responses[rows[^1], input];
            foreach (int r in rows)
            {
                peak = Math.Abs(responses[r, input]) > Math.Abs(peak) ? responses[r, input] : peak;
            }

            // A response that dies out, as that of a rate does, has its direction at its peak.
            double direction = (Math.Abs(last) >= 0.2 * Math.Abs(peak) ? last : peak) < 0 ? -1 : 1;
            foreach (int r in rows)
            {
                double error = trusted ? 0 : ErrorOf(layout.Rows.ItemRef(r), input), size = (direction * responses[r, input]) - (StepResponses.Significance * error);
                likely[r] = (input > 0 && likely[r]) || direction * responses[r, input] > error;
                any |= (sure[r, input] = size > 0 ? size : 0) > 0;
            }
        }

        return any;
    }

    private double ErrorOf(in BoundRow row, int input)
    {
        if (instance.Model is not LearnedModel model)
        {
            return 0;
        }

        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        double sum = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            (int signal, int shift) = layout.Slots[slots[p]];
            sum += layout.KindOf(slots[p]) == SignalKind.Output ? Math.Abs(instance.Values.CoefficientsOf(row)[p]) * model.StepError(row.Step + shift, layout.PlaceInKind[signal], input) : 0;
        }

        return sum;
    }
}
