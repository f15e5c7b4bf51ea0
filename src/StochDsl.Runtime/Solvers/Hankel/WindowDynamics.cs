using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>Runs a <see cref="WindowMap"/> segment by segment on four terms, from their inputs and extras, and its adjoint.</summary>
internal sealed class WindowDynamics
{
    private readonly Layout layout;
    private readonly WindowMap map;
    private readonly Trajectory trajectory;
    private readonly Table<Lanes> stages, adjoints, residuals;
    private readonly Lanes[] causes;
    private readonly int length;

    public WindowDynamics(Instance instance, WindowMap map, Trajectory trajectory)
    {
        (layout, this.map, this.trajectory, stages, Biases) = (instance.Layout, map, trajectory, trajectory.Stages, new BiasResponse(instance));
        length = layout.Structure.Hankel!.Segment;
        Segments = (layout.Horizon + length - 1) / length;
        (adjoints, residuals, causes) = (new(layout.Horizon + 1, layout.Width), new(Segments, map.Residuals), new Lanes[map.Given.Length + map.Extras]);
    }

    public int Segments { get; }

    public BiasResponse Biases { get; }

    /// <summary>Their squares sum to the penalties.</summary>
    public ReadOnlySpan<Lanes> Residuals => residuals.All;

    /// <summary>The extras that a model needs stand last among those that there is room for.</summary>
    public int FirstExtra(int segment) => layout.Extras - ((segment + 1) * map.Extras);

    /// <param name="choices">The extras and the inputs, in the order of the variables.</param>
    [MethodImpl(Hot)]
    public void Forward(ReadOnlySpan<Lanes> choices, ReadOnlySpan<Lanes> biases)
    {
        Array.Clear(residuals.All);
        for (int segment = trajectory.First / length; segment < Segments; segment++)
        {
            (int start, int end) = (segment * length, Math.Min((segment + 1) * length, layout.Horizon));
            for (int k = Math.Max(start, trajectory.First); k < end; k++)
            {
                choices.Slice(layout.FirstVariable(k), layout.Inputs).CopyTo(stages[k][layout.States..]);
                Advance(k);
            }

            for (int j = 0; j < map.Given.Length; j++)
            {
                causes[j] = map.Given[j] == WindowEntry.One ? trajectory.One : StepOf(map.Given[j], start, end) is >= 0 and int k ? stages[k, map.Given[j].Slot] : default;
            }

            choices.Slice(FirstExtra(segment), map.Extras).CopyTo(causes.AsSpan(map.Given.Length));
            Predict(segment, end, biases);
        }

        Lanes penalty = default;
        foreach (Lanes residual in residuals.All)
        {
            penalty = MulAdd(residual, residual, penalty);
        }

        trajectory.Penalty = Sum(penalty);
    }

    /// <summary>Finds the cost's gradient in the choices, after <see cref="Forward"/>.</summary>
    [MethodImpl(Hot)]
    public void Backward(Span<Lanes> gradient)
    {
        gradient.Clear();
        for (int k = trajectory.First; k <= layout.Horizon; k++)
        {
            trajectory.Gradient(k, stages[k], trajectory.One, adjoints[k]);
        }

        for (int segment = Segments - 1; segment >= trajectory.First / length; segment--)
        {
            (int start, int end) = (segment * length, Math.Min((segment + 1) * length, layout.Horizon));
            PullBack(segment, end);
            for (int j = 0; j < map.Given.Length; j++)
            {
                if (map.Given[j] != WindowEntry.One && StepOf(map.Given[j], start, end) is >= 0 and int k)
                {
                    adjoints[k, map.Given[j].Slot] += causes[j];
                }
            }

            causes.AsSpan(map.Given.Length).CopyTo(gradient[FirstExtra(segment)..]);
        }

        for (int k = trajectory.First; k < layout.Horizon; k++)
        {
            adjoints[k].Slice(layout.States, layout.Inputs).CopyTo(gradient[layout.FirstVariable(k)..]);
        }
    }

    /// <summary>The step that an entry is read from, or -1 for a zero. Where a window outlasts its segment, the last input is held and there is no disturbance.</summary>
    [MethodImpl(Inline)]
    private int StepOf(WindowEntry entry, int start, int end) =>
        Math.Min(start + entry.Step, end - 1) is int k && k >= trajectory.First && (start + entry.Step < end || entry.Slot < layout.FirstDisturbance) ? k : -1;

    [MethodImpl(Hot)]
    private void Predict(int segment, int end, ReadOnlySpan<Lanes> biases)
    {
        for (int k = Math.Max(segment * length, trajectory.First); k < end; k++)
        {
            for (int i = 0, row = (k - (segment * length)) * layout.Defined; i < layout.Defined; i++, row++)
            {
                stages[k, layout.FirstDefined + i] = Combine(map.Rows[row], causes) + Combine(Biases.On(map.Outputs[row]), biases);
            }

            Advance(k);
        }

        for (int i = 0; i < map.Residuals; i++)
        {
            residuals[segment, i] = Combine(map.Rows[map.Outputs.Length + i], causes);
        }
    }

    /// <summary>Leaves the gradient in a segment's causes in their place.</summary>
    [MethodImpl(Hot)]
    private void PullBack(int segment, int end)
    {
        Array.Clear(causes);
        for (int k = end - 1; k >= Math.Max(segment * length, trajectory.First); k--)
        {
            for (int slot = 0; slot < layout.States; slot++)
            {
                adjoints[k, layout.NextState[slot]] += adjoints[k + 1, slot];
            }

            for (int i = 0, row = (k - (segment * length)) * layout.Defined; i < layout.Defined; i++, row++)
            {
                Spread(map.Rows[row], adjoints[k, layout.FirstDefined + i], causes);
            }
        }

        for (int i = 0; i < map.Residuals; i++)
        {
            Spread(map.Rows[map.Outputs.Length + i], residuals[segment, i] * 2, causes);
        }
    }

    [MethodImpl(Inline)]
    private void Advance(int k)
    {
        for (int slot = 0; slot < layout.States; slot++)
        {
            stages[k + 1, slot] = stages[k, layout.NextState[slot]];
        }
    }
}
