using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>What becomes of the rows over which the inputs have no firm authority.</summary>
internal enum Easing { Enforce, Ease, Drop }

/// <summary>
/// The one place that makes the rows' limits, from the declared ones, the margins and the easing.
/// A firm row keeps its limits, with a margin that may have adapted. A weak row takes the first firm row's margin, but asks for
/// no more than the plan in force would give: so a plan cannot put off its braking, and a noise sample cannot demand any.
/// </summary>
internal sealed class LimitRule(CondensedProblem problem, ControlAuthority authority)
{
    /// <summary>A weak row leaves this share of a deviation to spare, so that the plan in force lies strictly inside.</summary>
    private const double Spare = 1e-3;

    private readonly Instance instance = problem.Instance;
    private readonly Layout layout = problem.Instance.Layout;
    private readonly double[] insets = new double[problem.Instance.Layout.Rows.Length];
    private Easing easing;

    /// <summary>Whether the limits are the declared ones of the present instance, which a step need not make again.</summary>
    private bool holdsDeclared;

    /// <summary>Those that were made last.</summary>
    public RowLimits Limits { get; } = new(problem.Instance.Layout.Rows.Length);

    public bool HasAdaptiveMargins { get; } = problem.Instance.Layout.Structure.Bounds.Any(bound => bound.Margin == Margin.Adaptive);

    /// <summary>Whether the inputs have so little effect on a row that it was not enforced.</summary>
    [MethodImpl(Inline)]
    public bool IsEased(int row) => easing != Easing.Enforce && authority.OfRows[row] != Authority.Firm;

    /// <summary>By how much a grown margin has moved a row's limits in.</summary>
    public double InsetOf(int row) => insets[row];

    /// <summary>Takes note that the instance or the covariance has changed.</summary>
    public void Invalidate() => holdsDeclared = false;

    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    /// <param name="earlier">It must have coasted through the weak rows, if they are to be eased.</param>
    [MethodImpl(Inline)]
    public RowLimits Apply(ReadOnlySpan<double> shifts, PlanInForce earlier, Easing wanted)
    {
        easing = wanted;
        if (!holdsDeclared)
        {
            MakeLimits(shifts, earlier.Coasting);
            holdsDeclared = authority.AllFirm && !HasAdaptiveMargins;
        }

        return Limits;
    }

    [MethodImpl(Hot)]
    private void MakeLimits(ReadOnlySpan<double> shifts, ReadOnlySpan<double> coasting)
    {
        Span<RowLimit> limits = Limits.Edit();
        for (int r = 0; r < limits.Length; r++)
        {
            RowLimit declared = RowLimit.Declared(instance, r);
            int bound = layout.Rows.ItemRef(r).Bound;
            insets[r] = 0;
            if (!IsEased(r))
            {
                limits[r] = shifts[bound] == 0 ? declared : WithAdaptedMargin(r, declared, shifts[bound]);
            }
            else if (easing == Easing.Ease && authority.OfRows[r] == Authority.Weak && Magnitude.IsUsable(coasting[r]))
            {
                limits[r] = NoWorseThan(coasting[r], declared, authority.FirstFirm[bound], shifts[bound]);
            }
            else
            {
                limits[r] = declared.Dropped;
            }
        }
    }

    /// <summary>
    /// What a margin has grown by moves the limits. Counted in deviations, a plan could dodge it by promising more feedback.
    /// </summary>
    [MethodImpl(Inline)]
    private RowLimit WithAdaptedMargin(int r, in RowLimit declared, double shift)
    {
        double sigma = Margins.Shifted(declared.Sigma, shift);
        double growth = Math.Max(sigma - declared.Sigma, 0) * problem.Base.Stds[r];
        double inset = Math.Min(growth, (declared.Upper - declared.Lower) / 2);
        insets[r] = inset;
        return new RowLimit(declared.Lower + inset, declared.Upper - inset, Math.Min(sigma, declared.Sigma), declared.Price);
    }

    [MethodImpl(Inline)]
    private RowLimit NoWorseThan(double coasting, in RowLimit declared, int firstFirm, double shift)
    {
        double std = problem.Base.Stds[firstFirm];
        double margin = Margins.Shifted(instance.Sigmas[firstFirm], shift) * std;
        double lower = Math.Min(declared.Lower + margin, coasting - (Spare * std));
        double upper = Math.Max(declared.Upper - margin, coasting + (Spare * std));
        return new RowLimit(lower, upper, Sigma: 0, declared.Price);
    }
}
