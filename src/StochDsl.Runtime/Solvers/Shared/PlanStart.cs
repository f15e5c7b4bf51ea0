using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>The solvers' own copy of the newest estimate.</summary>
internal sealed class PlanStart(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] origin = [.. new double[instance.Layout.Origins - 1], 1];
    private readonly Table<double> coefficients = new(instance.Layout.States, Pad(instance.Layout.InitialTerms));
    private readonly double[] noVariances = new double[instance.Layout.Rows.Length];
    private bool isRandom;
    private int version;

    /// <summary>The estimate's mean followed by 1, so that whatever is affine in the mean is linear in this.</summary>
    public ReadOnlySpan<double> Origin => origin;

    /// <summary>Each state slot's coefficients on the initial terms.</summary>
    public ReadOnlyTable<double> Coefficients => coefficients;

    /// <summary>The disturbances as they go with this start.</summary>
    public Expansion Expansion { get; private set; } = instance.Expansion;

    /// <summary>Null without a filter.</summary>
    public Outlook? Outlook { get; } = instance.Layout.IsFiltered ? new Outlook(instance.Layout, instance.Values, instance.Noise) : null;

    /// <summary>The part of each row's variance that no sensor will have shown. No term carries it.</summary>
    public ReadOnlySpan<double> HiddenVariances => Outlook?.Variances ?? noVariances;

    /// <summary>The terms that a step's input may depend on. An exact start has none of its own.</summary>
    [MethodImpl(Inline)]
    public int TermsAt(int step) => isRandom || layout.TermsAtStep[step] > layout.InitialTerms ? layout.TermsAtStep[step] : 0;

    /// <summary>With the estimated bias.</summary>
    [MethodImpl(Inline)]
    public double DisturbanceMean(int step, int disturbance) =>
        Expansion.Means[Expansion.RowOf(step, disturbance)] + (layout.DisturbanceBiases > 0 ? origin[layout.States + disturbance] : 0)
        + (step == 0 && layout.IsFiltered ? origin[layout.FirstPresent + disturbance] : 0);

    public ReadOnlySpan<double> OutputBiases => origin.AsSpan(layout.States + layout.DisturbanceBiases, layout.OutputBiases);

    /// <returns>Whether more than the mean has changed.</returns>
    [MethodImpl(Inline)]
    public bool Load(in Estimate estimate)
    {
        estimate.Mean.CopyTo(origin);
        return (layout.InitialTerms > 0 || layout.HasOnceSource) && LoadCovariance(estimate);
    }

    [MethodImpl(Hot)]
    private bool LoadCovariance(in Estimate estimate)
    {
        bool foreseen = Outlook?.Update(estimate.Errors) == true;
        ReadOnlySpan<double> factor = estimate.CovarianceFactor.All;
        Expansion expansion = estimate.IsDeclared ? instance.DeclaredExpansion : instance.Expansion;
        if (expansion == Expansion && expansion.Version == version && (isRandom ? Same(factor, coefficients.All) : factor.IsEmpty))
        {
            return foreseen;
        }

        (Expansion, version, isRandom) = (expansion, expansion.Version, !factor.IsEmpty);
        Array.Clear(coefficients.All);
        factor.CopyTo(coefficients.All);
        return true;
    }
}
