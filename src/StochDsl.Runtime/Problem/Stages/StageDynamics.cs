using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// The one source of each step's A, B and c: the factors and constants of the equations, on the generated pattern.
/// Rollouts, filters and responses all read them here, so a change in place reaches them all.
/// A curved row has the numbers of its newest linearisation.
/// </summary>
internal sealed class StageDynamics(Layout layout)
{
    private readonly int lastDistinct = layout.Structure.FactorsVaryWithStep ? layout.Horizon : 0;
    private readonly Table<double> factors =
        new(layout.Structure.FactorsVaryWithStep ? layout.Horizon + 1 : 1, layout.Structure.Equalities.Count);
    private readonly Table<double> constants = new(layout.Horizon + 1, layout.Defined);

    private readonly int[] curvedRows = [.. layout.Structure.Nonlinear?.Rows ?? []];
    private readonly int[] integratedRows = [.. layout.Structure.Nonlinear?.Flow?.Rows ?? []];
    private readonly int[] affineRows =
        layout.IsNonlinear ? [.. Enumerable.Range(0, layout.Defined).Except(layout.Structure.Nonlinear!.Rows)] : [];
    private readonly double[] paramValues = new double[layout.IsNonlinear ? layout.Structure.ParamValues.Count : 0];
    private readonly double[] learned =
        new double[layout is { IsNonlinear: true, Structure.Data: not null } ? layout.Structure.Equalities.Count : 0];

    /// <summary>The true equations. Only a nonlinear problem has them, and only in the values that its plans are made with.</summary>
    public ICurvedEquations? Curves { get; set; }

    /// <summary>Those that the curved rows are evaluated under.</summary>
    public ReadOnlySpan<double> ParamValues => paramValues;

    /// <summary>The factors of a learned model between its curves.</summary>
    public ReadOnlySpan<double> LearnedFactors => learned;

    /// <summary>For each slot, its size along the plan, or 0. An integration's error is measured against it.</summary>
    public double[] Sizes { get; } = new double[layout.IsNonlinear ? layout.Width : 0];

    /// <summary>Those of every step that has its own, one step after the other.</summary>
    public ReadOnlySpan<double> AllFactors => factors.All;

    public ReadOnlyTable<double> Constants => constants;

    [MethodImpl(Inline)]
    public ReadOnlySpan<double> FactorsAt(int step) => factors[Math.Min(step, lastDistinct)];

    /// <param name="learnedCoefficients">As <see cref="Layout.CoefficientsOf"/> gives them.</param>
    public void Fill(ReadOnlySpan<double> paramValues, ReadOnlySpan<double> learnedCoefficients, ReadOnlySpan<double> learnedConstants)
    {
        for (int k = 0; k <= lastDistinct; k++)
        {
            layout.Formulation.FillEqualities(learnedCoefficients, factors[k]);
            layout.Formulation.FillFactors(paramValues, k, factors[k]);
        }

        for (int k = 0; k <= layout.Horizon; k++)
        {
            layout.Formulation.FillConstants(learnedConstants, paramValues, k, constants[k]);
        }

        MendLastStep();
        paramValues[..this.paramValues.Length].CopyTo(this.paramValues);
        factors[0][..learned.Length].CopyTo(learned);
    }

    /// <summary>The same for step 0 of a written model alone.</summary>
    public void FillFirst(ReadOnlySpan<double> paramValues)
    {
        layout.Formulation.FillEqualities([], factors[0]);
        layout.Formulation.FillFactors(paramValues, 0, factors[0]);
        layout.Formulation.FillConstants([], paramValues, 0, constants[0]);
        paramValues[..this.paramValues.Length].CopyTo(this.paramValues);
    }

    /// <summary>The curved rows stay as they are, unless the other has linearised its own.</summary>
    public void CopyFrom(StageDynamics other)
    {
        other.paramValues.CopyTo(paramValues, 0);
        other.learned.CopyTo(learned, 0);
        if (Curves is null || other.Curves is not null)
        {
            factors.CopyFrom(other.factors);
            constants.CopyFrom(other.constants);
            return;
        }

        for (int k = 0; k <= layout.Horizon; k++)
        {
            CopyRows(affineRows, other, k, k);
        }
    }

    /// <summary>Finds the defined slots of a stage vector by the true equations, and gives the step their tangent there.</summary>
    [MethodImpl(Hot)]
    public Accuracy Linearise(int step, Span<double> stage, ReadOnlySpan<double> outputBiases)
    {
        Span<double> slopes = factors[step], offsets = constants[step];
        Accuracy accuracy = Curves!.Evaluate(step, stage, outputBiases, slopes);
        Pattern pattern = layout.Structure.Equalities;
        foreach (int row in curvedRows)
        {
            double offset = stage[layout.FirstDefined + row] - (outputBiases.IsEmpty ? 0 : outputBiases[row]);
            for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
            {
                offset -= slopes[p] * stage[pattern.Indices[p]];
            }

            offsets[row] = offset;
            if (!Magnitude.IsUsable(offset))
            {
                DropRow(step, row, stage);
                accuracy = step < layout.Horizon || layout.ExistsAtEnd[layout.FirstDefined + row] ? Accuracy.Failed : accuracy;
            }
        }

        if (step == layout.Horizon)
        {
            // The cost beyond the horizon goes on with these.
            CopyRows(integratedRows, this, step - 1, step);
        }

        return accuracy;
    }

    /// <summary>Gives a step's curved rows other slopes, through the same point.</summary>
    [MethodImpl(Hot)]
    public void ReplaceSlopes(int step, ReadOnlySpan<double> others, ReadOnlySpan<double> stage)
    {
        Span<double> slopes = factors[step], offsets = constants[step];
        int[] starts = layout.Structure.Equalities.Starts, slots = layout.Structure.Equalities.Indices;
        foreach (int row in curvedRows)
        {
            double offset = offsets[row];
            for (int p = starts[row]; p < starts[row + 1]; p++)
            {
                offset += (slopes[p] - others[p]) * stage[slots[p]];
                slopes[p] = others[p];
            }

            offsets[row] = offset;
        }
    }

    /// <summary>Gives every step the tangent of the first.</summary>
    public void RepeatFirstTangent()
    {
        for (int k = 1; k <= layout.Horizon; k++)
        {
            CopyRows(curvedRows, this, 0, k);
        }
    }

    /// <summary>Whether the same factors are zero, so that the same signals act on each other.</summary>
    public bool HasSameCouplings(StageDynamics other)
    {
        ReadOnlySpan<double> own = factors.All, others = other.factors.All;
        for (int i = 0; i < own.Length; i++)
        {
            if (own[i] == 0 != (others[i] == 0))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Inline)]
    private void CopyRows(int[] rows, StageDynamics source, int from, int to)
    {
        int[] starts = layout.Structure.Equalities.Starts;
        foreach (int row in rows)
        {
            source.factors[from][starts[row]..starts[row + 1]].CopyTo(factors[to][starts[row]..]);
            constants[to, row] = source.constants[from, row];
        }
    }

    /// <summary>Where an equation has no value, nothing that is not finite may reach a solver or a filter.</summary>
    private void DropRow(int step, int row, Span<double> stage)
    {
        int[] starts = layout.Structure.Equalities.Starts;
        factors[step][starts[row]..starts[row + 1]].Clear();
        constants[step, row] = 0;
        foreach (ref double value in stage[layout.FirstDefined..])
        {
            value = Magnitude.IsUsable(value) ? value : 0;
        }
    }

    private static void Mend(Table<double> values, int step, int column)
    {
        if (!double.IsFinite(values[step, column]))
        {
            values[step, column] = values[step - 1, column];
        }
    }

    /// <summary>
    /// What has no value at step N may have no numbers there either, as when a vector of N entries is indexed by k.
    /// It then keeps those of the step before.
    /// </summary>
    private void MendLastStep()
    {
        Pattern pattern = layout.Structure.Equalities;
        for (int row = 0; row < layout.Defined; row++)
        {
            if (!layout.ExistsAtEnd[layout.FirstDefined + row])
            {
                Mend(constants, layout.Horizon, row);
                for (int p = pattern.Starts[row]; lastDistinct > 0 && p < pattern.Starts[row + 1]; p++)
                {
                    Mend(factors, lastDistinct, p);
                }
            }
        }
    }
}
