using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Guarding;

/// <summary>
/// Sets what each row of the next plan is held to. A firm row keeps its limits, with a margin that may have adapted.
/// A weak row takes the first firm row's margin, but asks for no more than the plan in force would give:
/// so a plan cannot put off its braking, and a noise sample cannot demand any.
/// </summary>
internal sealed class Guard(CondensedProblem problem, Reach reach)
{
    /// <summary>A weak row leaves this share of a deviation to spare, so that the plan in force lies strictly inside.</summary>
    private const double Spare = 1e-3;

    private readonly Instance instance = problem.Instance;
    private readonly Layout layout = problem.Instance.Layout;
    private readonly OpenLoop open = new(problem.Instance.Layout, problem.Instance.Values);

    /// <summary>The mean inputs of the plan in force, or zeros, which stand for holding.</summary>
    private readonly Table<double> planned = new(problem.Instance.Layout.Horizon, problem.Instance.Layout.Inputs);

    /// <summary>For each row up to the last weak one, its mean if the plan in force goes on.</summary>
    public double[] Coasting { get; } = [.. problem.Instance.Layout.Rows.Select(_ => double.NaN)];

    public void Forget() => Array.Clear(planned.All);

    public void Keep(Memory memory) => memory.Keep("plan.inputs", planned.All);

    /// <summary>Keeps the inputs of a plan whose mean has been traced.</summary>
    [MethodImpl(Hot)]
    public void Remember(Trajectory mean)
    {
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Inputs; i++)
            {
                planned[k, i] = mean.Stages[k, layout.States + i][0];
            }
        }
    }

    /// <summary>Runs the plan in force from the new start. Where another input was applied, the rest of the plan moves by as much.</summary>
    [MethodImpl(Hot)]
    public void Coast(ReadOnlySpan<double> applied)
    {
        problem.Start.Origin[..layout.States].CopyTo(open.Stage);
        for (int k = 0; k <= reach.LastWeakStep; k++)
        {
            for (int i = 0; i < applied.Length; i++)
            {
                open.Inputs[i] = applied[i] + planned[Math.Min(k + 1, layout.Horizon - 1), i] - planned[0, i];
            }

            for (int i = 0; i < layout.Disturbances && k < layout.Horizon; i++)
            {
                open.Stage[layout.FirstDisturbance + i] = problem.Start.DisturbanceMean(k, i);
            }

            open.Define(k, instance.Values.Constants[k], problem.Start.OutputBiases);
            for (int r = layout.FirstRows[k]; r < layout.FirstRows[k + 1]; r++)
            {
                Coasting[r] = instance.Values.Evaluate(layout.Rows.ItemRef(r), open.Stage);
            }

            open.Advance();
        }
    }

    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    /// <param name="easing">What becomes of the rows that are not firm.</param>
    [MethodImpl(Hot)]
    public void Apply(ReadOnlySpan<double> shifts, Easing easing)
    {
        ReadOnlySpan<BoundRow> rows = layout.Rows.AsSpan();
        for (int r = 0; r < rows.Length; r++)
        {
            ref readonly BoundRow row = ref rows[r];
            BoundValues bound = instance.Values.Of(row);
            if (easing == Easing.Enforce || reach.Grips[r] == Grip.Firm)
            {
                // What a margin has grown by moves the limits. Counted in deviations, a plan could dodge it by promising more feedback.
                double sigma = Margins.Shifted(instance.Sigmas[r], shifts[row.Bound]), grown = Math.Max(sigma - instance.Sigmas[r], 0) * problem.Base.Stds[r];
                grown = Math.Min(grown, (bound.Upper - bound.Lower) / 2);
                problem.SetRow(r, bound with { Lower = bound.Lower + grown, Upper = bound.Upper - grown }, Math.Min(sigma, instance.Sigmas[r]));
            }
            else if (easing == Easing.Drop || reach.Grips[r] == Grip.None || !Magnitude.IsUsable(Coasting[r]))
            {
                problem.SetRow(r, bound with { Lower = double.NegativeInfinity, Upper = double.PositiveInfinity }, 0);
            }
            else
            {
                int firm = reach.FirstFirm[row.Bound];
                double margin = Margins.Shifted(instance.Sigmas[firm], shifts[row.Bound]) * problem.Base.Stds[firm], spare = Spare * problem.Base.Stds[firm];
                problem.SetRow(r, bound with { Lower = Math.Min(bound.Lower + margin, Coasting[r] - spare), Upper = Math.Max(bound.Upper - margin, Coasting[r] + spare) }, 0);
            }
        }
    }
}

/// <summary>What becomes of the rows on which the inputs have no firm grip.</summary>
internal enum Easing { Enforce, Ease, Drop }
