using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Condensing;

/// <summary>Runs the dynamics under the feedback for four terms at once, forward and in the adjoint.</summary>
internal sealed class Rollout(Instance instance, Trajectory trajectory, Feedback feedback)
{
    private readonly Layout layout = instance.Layout;
    private readonly Table<Lanes> stages = trajectory.Stages;
    private readonly Lanes[] gradient = new Lanes[instance.Layout.Width], costate = new Lanes[instance.Layout.States];

    /// <summary>The variables v of the four terms.</summary>
    public Lanes[] Free { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>The cost's gradient in v, as <see cref="Backward"/> leaves it.</summary>
    public Lanes[] Slope { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>Unit impulses in four variables, from <paramref name="first"/> on.</summary>
    public void LoadImpulses(int first)
    {
        int end = Math.Min(first + Width, Free.Length);
        Begin(layout.StepOf(end - 1), default);
        for (int i = first; i < end; i++)
        {
            Free[i] = Unit(i - first);
        }
    }

    /// <summary>The initial values and disturbances of four random terms, from <paramref name="first"/> on.</summary>
    [MethodImpl(Hot)]
    public void LoadTerms(int first)
    {
        Begin(layout.BirthOf(first), default);
        for (int slot = 0; first < layout.TermsAtStep[0] && slot < layout.States; slot++)
        {
            stages[0, slot] = Vector256.Create<double>(instance.Initial.Coefficients[slot][first..]);
        }

        for (int k = trajectory.First, count = layout.Disturbances; k < layout.Structure.RandomSteps; k++)
        {
            Span<Lanes> disturbances = stages[k].Slice(layout.FirstDisturbance, count);
            for (int i = 0, row = instance.Expansion.RowOf(k, 0); i < disturbances.Length; i++)
            {
                disturbances[i] = Vector256.LoadUnsafe(ref instance.Expansion.Factor[row + i, first]);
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

        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                Lanes bias = i < layout.Biases ? Unit(layout.States + i - first) : default;
                stages[k, layout.FirstDisturbance + i] = MulAdd(trajectory.One, All(instance.Expansion.DisturbanceMeans(k)[i]), bias);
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
            stages[0, slot] = Vector256.CreateScalar(instance.Origin[slot]);
        }

        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                stages[k, layout.FirstDisturbance + i] = Vector256.CreateScalar(instance.DisturbanceMean(k, i));
            }
        }
    }

    [MethodImpl(Hot)]
    public void Forward()
    {
        (int states, int m, int horizon) = (layout.States, layout.Inputs, layout.Horizon);
        (Table<double> gains, Table<double> mixing, Table<double> constants) = (feedback.Gains, feedback.Mixing, instance.Values.Constants);
        int[] next = layout.NextState;
        for (int k = trajectory.First; k <= horizon; k++)
        {
            Span<Lanes> stage = stages[k];
            for (int i = 0, variable = layout.FirstVariable(k); i < m && k < horizon; i++)
            {
                stage[states + i] = Combine(gains[variable + i], stage) + Combine(mixing[variable + i], Free.AsSpan(variable));
            }

            layout.Formulation.Predict(instance.Values.Equalities, constants[k], trajectory.One, stage);
            Span<Lanes> following = k < horizon ? stages[k + 1][..states] : default;
            for (int slot = 0; slot < following.Length; slot++)
            {
                following[slot] = stage[next[slot]];
            }
        }
    }

    /// <summary>Finds <see cref="Slope"/> for the steps from <paramref name="first"/> on, after <see cref="Forward"/>.</summary>
    [MethodImpl(Hot)]
    public void Backward(int first)
    {
        Array.Clear(costate);
        Array.Clear(Slope);
        for (int k = layout.Horizon; k >= first; k--)
        {
            trajectory.Gradient(k, stages[k], trajectory.One, gradient);
            for (int slot = 0; slot < costate.Length; slot++)
            {
                gradient[layout.NextState[slot]] += costate[slot];
            }

            layout.Formulation.PullBack(instance.Values.Equalities, gradient);
            gradient.AsSpan(0, costate.Length).CopyTo(costate);
            for (int i = 0, variable = layout.FirstVariable(k); i < layout.Inputs && k < layout.Horizon; i++)
            {
                Spread(feedback.Gains[variable + i], gradient[layout.States + i], costate);
                Spread(feedback.Mixing[variable + i], gradient[layout.States + i], Slope.AsSpan(variable));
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
        Free.AsSpan().Clear();
    }
}
