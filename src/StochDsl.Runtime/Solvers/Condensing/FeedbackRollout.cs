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
        (layout, stages, riccati) = (instance.Layout, trajectory.Stages, new Riccati(arena, instance, Restraints, Root, Pivots));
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
    public override void Forward() => Run(hasFeedback: true);

    /// <summary>Fills the trajectory with the inputs that stand in it, as if none answered what has been loaded.</summary>
    public void ForwardOpenLoop() => Run(hasFeedback: false);

    [MethodImpl(Inline)]
    private void Run(bool hasFeedback)
    {
        bool hasManual = Restraints.HasManual;
        int firstWhole = layout.FirstWhole;
        int states = layout.States;
        int width = layout.Width;
        int horizon = layout.Horizon;
        int inputs = layout.Inputs;
        StageDynamics dynamics = Instance.Values.Dynamics;
        ReadOnlySpan<double> gains = riccati.Gains.All, factors = riccati.InputFactors.All;
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        ReadOnlySpan<Lanes> biases = OutputBiases, variables = Variables;
        Span<Lanes> rest = stages.All.AsSpan(Trajectory.First * width);
        for (int k = Trajectory.First; ; k++)
        {
            Span<Lanes> stage = rest[..width];
            int first = layout.FirstVariable(k);
            int count = layout.FirstVariable(k - 1) - first;
            for (int i = 0; hasFeedback && i < inputs && k < horizon; i++)
            {
                int variable = layout.VariableOf(k, i);
                stage[states + i] = variable < 0
                    ? stage[layout.PreviousInputs[i]]
                    : variable >= firstWhole ? variables[variable] * Instance.Scales[states + i]
                    : Combine(gains.Slice(variable * states, states), stage)
                        + Combine(factors.Slice(variable * inputs, count), variables[first..]);
                if (hasManual && Restraints.IsManual(i))
                {
                    stage[states + i] = Trajectory.One * Restraints.Anchors[i];
                }
            }

            layout.Predict(dynamics.FactorsAt(k), dynamics.Constants[k], Trajectory.One, stage);
            for (int i = 0; i < biases.Length; i++)
            {
                stage[layout.FirstDefined + i] += biases[i];
            }

            if (k == horizon)
            {
                return;
            }

            rest = rest[width..];
            for (int slot = 0; slot < next.Length; slot++)
            {
                rest[slot] = stage[next[slot]];
            }

            for (int slot = 0; IsCorrected && slot < states; slot++)
            {
                rest[slot] += Corrections[k + 1, slot];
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
            PullBack(k);
            (int first, int count) = (layout.FirstVariable(k), layout.FirstVariable(k - 1) - layout.FirstVariable(k));
            for (int i = 0; i < layout.Inputs && k < layout.Horizon; i++)
            {
                if (Restraints.IsManual(i))
                {
                    continue;
                }

                int variable = layout.VariableOf(k, i);
                if (variable >= layout.FirstWhole)
                {
                    Gradient[variable] = adjoint[layout.States + i] * Instance.Scales[layout.States + i];
                }
                else if (variable >= 0)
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

    /// <summary>Finds the cost's gradient in each step's inputs, after <see cref="ForwardOpenLoop"/> from step 0.</summary>
    [MethodImpl(Hot)]
    public void BackwardOpenLoop(Table<Lanes> onInputs)
    {
        Array.Clear(costate);
        PullBack(layout.Horizon);
        for (int k = layout.Horizon - 1; k >= 0; k--)
        {
            PullBack(k);
            adjoint.AsSpan(layout.States, layout.Inputs).CopyTo(onInputs[k]);
        }
    }

    /// <summary>Takes the costate back over one step, and leaves the gradient in that step's inputs in the adjoint.</summary>
    [MethodImpl(Inline)]
    private void PullBack(int step)
    {
        Trajectory.Gradient(step, stages[step], Trajectory.One, adjoint);
        for (int slot = 0; slot < costate.Length; slot++)
        {
            adjoint[layout.NextState[slot]] += costate[slot];
        }

        layout.PullBack(Instance.Values.Dynamics.FactorsAt(step), adjoint);
        adjoint.AsSpan(0, costate.Length).CopyTo(costate);
    }
}
