using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Structured;

/// <summary>A plan, as how far its variables lie from the base plan's. It outlasts the working set that it was found on.</summary>
internal sealed class Moves(Arena arena, CondensedProblem problem)
{
    private readonly Layout layout = problem.Instance.Layout;
    private readonly Vec ofMean = arena.Vector(problem.Instance.Layout.Variables);
    private readonly Mat ofTerms = arena.Matrix(problem.Instance.Layout.Variables, Pad(problem.Instance.Layout.Terms));

    /// <summary>For each variable, the terms in which it has moved.</summary>
    private readonly int[] movedTerms = new int[problem.Instance.Layout.Variables];

    /// <summary>The variables before this one have not moved.</summary>
    private int first = problem.Instance.Layout.Variables;

    [MethodImpl(Inline)]
    public void Clear() => first = layout.Variables;

    /// <summary>Takes a working set's unknowns, unless one of them is not finite.</summary>
    [MethodImpl(Hot)]
    public void Take(WorkingSet set, Vec x, Units units)
    {
        first = double.IsFinite(Dot(x, x, set.Unknowns)) ? set.Skipped : layout.Variables;
        ReadOnlySpan<int> parts = problem.Instance.Parts.OfVariables[first..], terms = set.TermsOfVariable;
        ReadOnlySpan<double> lengths = units.Lengths;
        Span<int> counts = movedTerms.AsSpan(first);
        Vec means = ofMean.From(first);
        for (int i = 0; i < parts.Length; i++)
        {
            means[i] = lengths[parts[i]] * x[i];
            if ((counts[i] = terms[i]) > 0)
            {
                Scale(ofTerms[first + i], lengths[parts[i]], set.Size.TermsOf(x)[i], terms[i]);
            }
        }
    }

    /// <summary>The base plan's, plus Λ v.</summary>
    [MethodImpl(Inline)]
    public void ReadFirstInput(Span<double> input)
    {
        ReadOnlySpan<double> free = problem.Base.FirstInput;
        for (int i = 0; i < input.Length; i++)
        {
            double sum = free[i];
            for (int j = 0; first < layout.Variables && j < input.Length; j++)
            {
                int variable = layout.VariableOf(0, j);
                sum += variable >= first ? problem.Response.FirstInputs[i, j] * ofMean[variable] : 0;
            }

            input[i] = sum;
        }
    }

    [MethodImpl(Inline)]
    public void TraceMean()
    {
        Rollout rollout = problem.Rollout;
        rollout.LoadMean();
        for (int i = 0; i < layout.Variables; i++)
        {
            rollout.Variables[i] = First((problem.Response.HasFreePlan ? problem.Base.MeanPart(i) : 0) + (i >= first ? ofMean[i] : 0));
        }

        rollout.Forward();
    }

    [MethodImpl(Inline)]
    public void TraceTerms(int firstTerm)
    {
        Rollout rollout = problem.Rollout;
        rollout.LoadTerms(firstTerm);
        Span<Lanes> variables = rollout.Variables.AsSpan(0, layout.FirstVariable(problem.Trajectory.First - 1));
        for (int i = 0; problem.Response.HasFreePlan && i < variables.Length; i++)
        {
            variables[i] = problem.Base.TermPart[i].At(firstTerm);
        }

        for (int i = first; i < variables.Length && firstTerm < movedTerms[i]; i++)
        {
            variables[i] += ofTerms[i].At(firstTerm);
        }

        rollout.Forward();
    }
}
