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
    private readonly double[] lastingCovariance = new double[instance.Layout.Disturbances * instance.Layout.Disturbances];
    private readonly double[] noVariances = new double[instance.Layout.Rows.Length];

    /// <summary>The disturbances once a closed loop has learned something of their lasting part. Null where they have none.</summary>
    private readonly Expansion? narrowed = instance.Layout.HasOnceSource ? new(instance.Layout, instance.Values, randomStart: false) : null;

    private bool isDeclared;
    private bool isRandom;
    private bool isNarrowed;

    public Instance Instance => instance;

    /// <summary>Those that the plan is made under.</summary>
    public Restraints Restraints { get; } = new(instance);

    /// <summary>The estimate's mean followed by 1, so that whatever is affine in the mean is linear in this.</summary>
    public ReadOnlySpan<double> Origin => origin;

    /// <summary>Each state slot's coefficients on the initial terms.</summary>
    public ReadOnlyTable<double> Coefficients => coefficients;

    /// <summary>The disturbances as they go with this start.</summary>
    public Expansion Expansion { get; private set; } = instance.Expansion;

    /// <summary>Null without a filter.</summary>
    public CovariancePrediction? Prediction { get; } =
        instance.Layout.IsFiltered ? new(instance.Layout, instance.Values, instance.Noise) : null;

    /// <summary>The part of each row's variance that no sensor will have shown. No term carries it.</summary>
    public ReadOnlySpan<double> HiddenVariances => Prediction?.Variances ?? noVariances;

    public ReadOnlySpan<double> OutputBiases => layout.OutputBiasesIn(origin);

    /// <summary>The terms that a step's input may depend on. An exact start has none of its own.</summary>
    [MethodImpl(Inline)]
    public int TermsAt(int step) => isRandom || layout.TermsAtStep[step] > layout.InitialTerms ? layout.TermsAtStep[step] : 0;

    /// <summary>The terms that a variable may depend on.</summary>
    [MethodImpl(Inline)]
    public int TermsOf(int variable) => variable < layout.FirstWhole ? TermsAt(layout.StepOf(variable)) : 0;

    /// <summary>With the estimated bias.</summary>
    [MethodImpl(Inline)]
    public double DisturbanceMean(int step, int disturbance) =>
        Expansion.Means[Expansion.RowOf(step, disturbance)] + layout.DisturbanceBiasIn(origin, step, disturbance);

    /// <returns>Whether more than the mean has changed. <see cref="UpdateRandomness"/> must then follow.</returns>
    [MethodImpl(Inline)]
    public bool Load(in Estimate estimate)
    {
        estimate.Mean.CopyTo(origin);
        return (layout.InitialTerms > 0 || layout.HasOnceSource) && LoadCovariance(estimate);
    }

    /// <summary>Follows a new covariance, or a change of the instance.</summary>
    public void UpdateRandomness()
    {
        if (isNarrowed)
        {
            narrowed!.Update(instance.Model, lastingCovariance);
        }

        Expansion = isDeclared ? instance.DeclaredExpansion : isNarrowed ? narrowed! : instance.Expansion;
        Prediction?.Update();
    }

    /// <summary>The same start on an instance of its own, which later changes do not reach.</summary>
    public PlanStart Copy()
    {
        PlanStart copy = new(instance.Copy());
        copy.Load(new Estimate(origin.AsSpan(..^1), isRandom ? coefficients : default)
        {
            IsDeclared = isDeclared,
            Errors = Prediction?.Start,
            LastingCovariance = isNarrowed ? lastingCovariance : default,
        });
        copy.UpdateRandomness();
        return copy;
    }

    /// <summary>Copies values that may be absent, in which case the copy is zero.</summary>
    /// <returns>Whether they differ from the last.</returns>
    [MethodImpl(Inline)]
    private static bool Take(ReadOnlySpan<double> values, Span<double> copy, ref bool isPresent)
    {
        if (isPresent ? Same(values, copy) : values.IsEmpty)
        {
            return false;
        }

        copy.Clear();
        values.CopyTo(copy);
        isPresent = !values.IsEmpty;
        return true;
    }

    [MethodImpl(Hot)]
    private bool LoadCovariance(in Estimate estimate)
    {
        bool changed = estimate.IsDeclared != isDeclared;
        isDeclared = estimate.IsDeclared;
        changed |= Take(estimate.CovarianceFactor.All, coefficients.All, ref isRandom);
        changed |= Take(estimate.LastingCovariance, lastingCovariance, ref isNarrowed);
        changed |= Prediction?.StartFrom(estimate.Errors) ?? false;
        return changed;
    }
}
