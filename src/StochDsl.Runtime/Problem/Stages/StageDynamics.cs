using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// The one source of each step's A, B and c: the factors and constants of the equations, on the generated pattern.
/// Rollouts, filters and responses all read them here, so a change in place reaches them all.
/// </summary>
internal sealed class StageDynamics(Layout layout)
{
    private readonly int lastDistinct = layout.Structure.FactorsVaryWithStep ? layout.Horizon : 0;
    private readonly Table<double> factors =
        new(layout.Structure.FactorsVaryWithStep ? layout.Horizon + 1 : 1, layout.Structure.Equalities.Count);
    private readonly Table<double> constants = new(layout.Horizon + 1, layout.Defined);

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
    }

    public void CopyFrom(StageDynamics other)
    {
        factors.CopyFrom(other.factors);
        constants.CopyFrom(other.constants);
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
