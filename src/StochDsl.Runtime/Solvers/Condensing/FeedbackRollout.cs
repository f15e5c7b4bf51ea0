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

    /// <summary>The Riccati feedback is the best answer to whatever has entered the state. Only what is foreseen calls for more.</summary>
    public override bool FeedbackIsOptimal => !IsForeseen;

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
        (ReadOnlyTable<double> gains, ReadOnlyTable<double> inputFactors, ReadOnlyTable<double> constants) = (riccati.Gains, riccati.InputFactors, Instance.Values.Dynamics.Constants);
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        ReadOnlySpan<Lanes> biases = OutputBiases;
        for (int k = Trajectory.First; k <= horizon; k++)
        {
            Span<Lanes> stage = stages[k];
            (int first, int count) = (layout.FirstVariable(k), layout.FirstVariable(k - 1) - layout.FirstVariable(k));
            for (int i = 0; i < m && k < horizon; i++)
            {
                stage[states + i] = layout.VariableOf(k, i) is >= 0 and int variable
                    ? Combine(gains[variable], stage) + Combine(inputFactors[variable][..count], Variables.AsSpan(first))
                    : stage[layout.PreviousInputs[i]];
            }

            layout.Predict(Instance.Values.Dynamics.FactorsAt(k), constants[k], Trajectory.One, stage);
            for (int i = 0; i < biases.Length; i++)
            {
                stage[layout.FirstDefined + i] += biases[i];
            }

            Span<Lanes> following = k < horizon ? stages[k + 1][..states] : default;
            for (int slot = 0; slot < following.Length; slot++)
            {
                following[slot] = stage[next[slot]];
            }

            for (int slot = 0; IsCorrected && slot < following.Length; slot++)
            {
                following[slot] += Corrections[k + 1, slot];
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

            layout.PullBack(Instance.Values.Dynamics.FactorsAt(k), adjoint);
            adjoint.AsSpan(0, costate.Length).CopyTo(costate);
            (int first, int count) = (layout.FirstVariable(k), layout.FirstVariable(k - 1) - layout.FirstVariable(k));
            for (int i = 0; i < layout.Inputs && k < layout.Horizon; i++)
            {
                if (layout.VariableOf(k, i) is >= 0 and int variable)
                {
                    Spread(riccati.Gains[variable], adjoint[layout.States + i], costate);
                    Spread(riccati.InputFactors[variable][..count], adjoint[layout.States + i], Gradient.AsSpan(first));
                }
                else
                {
                    costate[layout.PreviousInputs[i]] += adjoint[layout.States + i];
                }
            }
        }
    }
}
