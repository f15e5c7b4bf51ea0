using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>Runs a model step by step, under the feedback of a <see cref="Riccati"/> recursion.</summary>
internal sealed class FeedbackRollout : Rollout
{
    private readonly Layout layout;
    private readonly Table<Lanes> stages;
    private readonly Lanes[] adjoint, costate;
    private readonly Riccati riccati;

    public FeedbackRollout(Arena arena, Instance instance, PlanStart start, Trajectory trajectory)
        : base(instance, start, trajectory)
    {
        (layout, stages, riccati) = (instance.Layout, trajectory.Stages, new Riccati(arena, instance, Root, Pivots));
        (adjoint, costate) = (new Lanes[layout.Width], new Lanes[layout.States]);
    }

    public override void Update(bool regularised)
    {
        Root.Begin(regularised);
        riccati.Triangulate(Costless);
        for (int input = 0; input < layout.Inputs; input++)
        {
            riccati.SizeCostless(input, Softest(Instance.Parts.OfInputs[input]));
        }

        riccati.FindGains();
    }

    /// <summary>u = K x + Λ v and next(x) = A x + B u + E w + c at each step, for what has been loaded.</summary>
    [MethodImpl(Hot)]
    public override void Forward()
    {
        (int states, int m, int horizon) = (layout.States, layout.Inputs, layout.Horizon);
        (ReadOnlyTable<double> gains, ReadOnlyTable<double> inputFactors, ReadOnlyTable<double> constants) = (riccati.Gains, riccati.InputFactors, Instance.Values.Constants);
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int k = Trajectory.First; k <= horizon; k++)
        {
            Span<Lanes> stage = stages[k];
            for (int i = 0, variable = layout.FirstVariable(k); i < m && k < horizon; i++)
            {
                stage[states + i] = Combine(gains[variable + i], stage) + Combine(inputFactors[variable + i], Variables.AsSpan(variable));
            }

            layout.Predict(Instance.Values.Equalities, constants[k], Trajectory.One, stage);
            for (int i = 0; i < OutputBiases.Length; i++)
            {
                stage[layout.FirstDefined + i] += OutputBiases[i];
            }

            Span<Lanes> following = k < horizon ? stages[k + 1][..states] : default;
            for (int slot = 0; slot < following.Length; slot++)
            {
                following[slot] = stage[next[slot]];
            }
        }
    }

    /// <summary>With the costate p and the stage cost l: gu = ∂l/∂u + B'p, then p ← ∂l/∂x + A'p + K'gu, and the gradient in v is Λ'gu.</summary>
    [MethodImpl(Hot)]
    public override void Backward()
    {
        Array.Clear(costate);
        Array.Clear(Gradient);
        for (int k = layout.Horizon; k >= Trajectory.First; k--)
        {
            Trajectory.Gradient(k, stages[k], Trajectory.One, adjoint);
            for (int slot = 0; slot < costate.Length; slot++)
            {
                adjoint[layout.NextState[slot]] += costate[slot];
            }

            layout.PullBack(Instance.Values.Equalities, adjoint);
            adjoint.AsSpan(0, costate.Length).CopyTo(costate);
            for (int i = 0, variable = layout.FirstVariable(k); i < layout.Inputs && k < layout.Horizon; i++)
            {
                Spread(riccati.Gains[variable + i], adjoint[layout.States + i], costate);
                Spread(riccati.InputFactors[variable + i], adjoint[layout.States + i], Gradient.AsSpan(variable));
            }
        }
    }
}
