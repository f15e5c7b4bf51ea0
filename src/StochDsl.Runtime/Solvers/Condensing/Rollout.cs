using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>Runs the dynamics under the feedback for four terms at once, forward and in the adjoint.</summary>
internal sealed class Rollout(Instance instance, PlanStart start, Trajectory trajectory, Riccati riccati)
{
    private readonly Layout layout = instance.Layout;
    private readonly Table<Lanes> stages = trajectory.Stages;
    private readonly Lanes[] adjoint = new Lanes[instance.Layout.Width], costate = new Lanes[instance.Layout.States];
    private readonly Lanes[] outputBiases = new Lanes[instance.Layout.OutputBiases];

    /// <summary>The variables v of the four terms.</summary>
    public Lanes[] Variables { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>The cost's gradient in v, as <see cref="Backward"/> leaves it.</summary>
    public Lanes[] Gradient { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>Unit impulses in four variables, from <paramref name="first"/> on.</summary>
    public void LoadImpulses(int first)
    {
        int end = Math.Min(first + Width, Variables.Length);
        Begin(layout.StepOf(end - 1), default);
        for (int i = first; i < end; i++)
        {
            Variables[i] = Unit(i - first);
        }
    }

    /// <summary>The initial values and disturbances of four random terms, from <paramref name="first"/> on.</summary>
    [MethodImpl(Hot)]
    public void LoadTerms(int first)
    {
        Begin(layout.BirthOf(first), default);
        for (int slot = 0; first < layout.InitialTerms && slot < layout.States; slot++)
        {
            stages[0, slot] = Read(start.Coefficients[slot][first..]);
        }

        for (int k = trajectory.First, count = layout.Disturbances; k < layout.Structure.RandomSteps; k++)
        {
            Span<Lanes> disturbances = stages[k].Slice(layout.FirstDisturbance, count);
            for (int i = 0, row = start.Expansion.RowOf(k, 0); i < disturbances.Length; i++)
            {
                disturbances[i] = Read(start.Expansion.Factor[row + i][first..]);
            }
        }
    }

    /// <summary>Unit vectors in four entries of the origin, from <paramref name="first"/> on.</summary>
    [MethodImpl(Hot)]
    public void LoadOrigins(int first)
    {
        Begin(0, Unit(layout.Origins - 1 - first));
        for (int slot = 0; slot < layout.States; slot++)
        {
            stages[0, slot] = Unit(slot - first);
        }

        for (int i = 0; i < outputBiases.Length; i++)
        {
            outputBiases[i] = Unit(layout.States + layout.DisturbanceBiases + i - first);
        }

        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                Lanes bias = i < layout.DisturbanceBiases ? Unit(layout.States + i - first) : default;
                stages[k, layout.FirstDisturbance + i] = MulAdd(trajectory.One, All(start.Expansion.DisturbanceMeans(k)[i]), bias);
            }
        }
    }

    /// <summary>The mean from the present origin, in the first lane.</summary>
    [MethodImpl(Hot)]
    public void LoadMean()
    {
        Begin(0, Unit(0));
        for (int slot = 0; slot < layout.States; slot++)
        {
            stages[0, slot] = First(start.Origin[slot]);
        }

        for (int i = 0; i < outputBiases.Length; i++)
        {
            outputBiases[i] = First(start.OutputBiases[i]);
        }

        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                stages[k, layout.FirstDisturbance + i] = First(start.DisturbanceMean(k, i));
            }
        }
    }

    /// <summary>u = K x + Λ v and next(x) = A x + B u + E w + c at each step, for what has been loaded.</summary>
    [MethodImpl(Hot)]
    public void Forward()
    {
        (int states, int m, int horizon) = (layout.States, layout.Inputs, layout.Horizon);
        (ReadOnlyTable<double> gains, ReadOnlyTable<double> inputFactors, ReadOnlyTable<double> constants) = (riccati.Gains, riccati.InputFactors, instance.Values.Constants);
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int k = trajectory.First; k <= horizon; k++)
        {
            Span<Lanes> stage = stages[k];
            for (int i = 0, variable = layout.FirstVariable(k); i < m && k < horizon; i++)
            {
                stage[states + i] = Combine(gains[variable + i], stage) + Combine(inputFactors[variable + i], Variables.AsSpan(variable));
            }

            layout.Predict(instance.Values.Equalities, constants[k], trajectory.One, stage);
            for (int i = 0; i < outputBiases.Length; i++)
            {
                stage[layout.FirstDefined + i] += outputBiases[i];
            }

            Span<Lanes> following = k < horizon ? stages[k + 1][..states] : default;
            for (int slot = 0; slot < following.Length; slot++)
            {
                following[slot] = stage[next[slot]];
            }
        }
    }

    /// <summary>
    /// Finds <see cref="Gradient"/> for the steps from <paramref name="first"/> on, after <see cref="Forward"/>. With the costate p and
    /// the stage cost l: gu = ∂l/∂u + B'p, then p ← ∂l/∂x + A'p + K'gu, and the gradient in v is Λ'gu.
    /// </summary>
    [MethodImpl(Hot)]
    public void Backward(int first)
    {
        Array.Clear(costate);
        Array.Clear(Gradient);
        for (int k = layout.Horizon; k >= first; k--)
        {
            trajectory.Gradient(k, stages[k], trajectory.One, adjoint);
            for (int slot = 0; slot < costate.Length; slot++)
            {
                adjoint[layout.NextState[slot]] += costate[slot];
            }

            layout.PullBack(instance.Values.Equalities, adjoint);
            adjoint.AsSpan(0, costate.Length).CopyTo(costate);
            for (int i = 0, variable = layout.FirstVariable(k); i < layout.Inputs && k < layout.Horizon; i++)
            {
                Spread(riccati.Gains[variable + i], adjoint[layout.States + i], costate);
                Spread(riccati.InputFactors[variable + i], adjoint[layout.States + i], Gradient.AsSpan(variable));
            }
        }
    }

    [MethodImpl(Inline)]
    private static Lanes Combine(ReadOnlySpan<double> weights, ReadOnlySpan<Lanes> values)
    {
        Lanes even = default, odd = default;
        int i = 0;
        for (; i + 1 < weights.Length; i += 2)
        {
            (even, odd) = (MulAdd(All(weights[i]), values[i], even), MulAdd(All(weights[i + 1]), values[i + 1], odd));
        }

        return (i < weights.Length ? MulAdd(All(weights[i]), values[i], even) : even) + odd;
    }

    [MethodImpl(Inline)]
    private static void Spread(ReadOnlySpan<double> weights, Lanes value, Span<Lanes> targets)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            targets[i] = MulAdd(All(weights[i]), value, targets[i]);
        }
    }

    [MethodImpl(Inline)]
    private void Begin(int first, Lanes one)
    {
        trajectory.Begin(first, one);
        Variables.AsSpan().Clear();
        outputBiases.AsSpan().Clear();
    }
}
