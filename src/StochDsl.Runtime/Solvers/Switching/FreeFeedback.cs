using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching;

/// <summary>
/// The random terms of a plan in which no margin depends on the feedback. They then minimise their cost alone, whatever the means do:
/// P V = -q on the variables that each may use.
/// </summary>
internal sealed class FreeFeedback(CondensedProblem problem)
{
    /// <summary>In natural units, a pivot below this is a direction that costs nothing. It keeps the base plan's feedback.</summary>
    private const double Costless = 1e-10;

    private readonly Layout layout = problem.Instance.Layout;

    /// <summary>
    /// L of P = L L', with zero columns for what costs nothing. A term's variables are a leading block, so one factor serves all.
    /// </summary>
    private readonly Table<double> factor = new(SizeFor(problem.Instance.Layout), SizeFor(problem.Instance.Layout));
    private int factorVersion, costVersion;
    private double cost;

    /// <summary>What all terms cost together.</summary>
    [MethodImpl(Hot)]
    public double FindCost()
    {
        if (costVersion != problem.Base.TermsVersion)
        {
            costVersion = problem.Base.TermsVersion;
            cost = 0;
            bool isWeighed = layout.Structure.Cost.Count > 0 || problem.Start.Restraints.IsCalmed;
            for (int first = 0; isWeighed && first < layout.Terms; first += Width)
            {
                Trace(first);
                cost += problem.Trajectory.Cost();
            }
        }

        return cost;
    }

    /// <summary>Puts four terms into the trajectory.</summary>
    [MethodImpl(Hot)]
    public void Trace(int first)
    {
        Rollout rollout = problem.Rollout;
        rollout.LoadTerms(first);
        Span<Lanes> variables = rollout.Variables.AsSpan(0, layout.FirstVariable(problem.Trajectory.First - 1));
        for (int i = 0; i < variables.Length; i++)
        {
            variables[i] = problem.Base.TermPart[i].At(first);
        }

        Solve(variables, first);
        rollout.Forward();
    }

    private static int SizeFor(Layout layout) => layout.Terms > 0 ? layout.FirstWhole : 0;

    /// <summary>Turns the gradients q into -P⁻¹ q.</summary>
    [MethodImpl(Hot)]
    private void Solve(Span<Lanes> variables, int first)
    {
        if (factorVersion != problem.Response.Version)
        {
            factorVersion = problem.Response.Version;
            Factor();
        }

        for (int i = 0; i < variables.Length; i++)
        {
            Lanes rest = -variables[i] - Combine(factor[i][..i], variables);
            variables[i] = factor[i, i] > 0 ? (rest * (1 / factor[i, i])).Leading(problem.Start.TermsOf(i) - first) : default;
        }

        for (int i = variables.Length - 1; i >= 0; i--)
        {
            variables[i] *= factor[i, i] > 0 ? 1 / factor[i, i] : 0;
            Spread(factor[i][..i], -variables[i], variables);
        }
    }

    [MethodImpl(Hot)]
    private void Factor()
    {
        for (int i = 0; i < factor.Columns; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double rest = problem.Response.Hessian[i, j] - Dot(factor[i][..j], factor[j][..j]);
                if (j < i)
                {
                    factor[i, j] = factor[j, j] > 0 ? rest / factor[j, j] : 0;
                }
                else
                {
                    factor[i, i] = rest > Costless ? Math.Sqrt(rest) : 0;
                }
            }
        }
    }
}
