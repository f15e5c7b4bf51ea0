using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>
/// Runs the Hankel form in the variables v = U · choices, where U'U is the cost's Hessian in the extras and inputs.
/// U is upper triangular, so a term that may choose only leading entries also moves only leading variables.
/// </summary>
internal sealed class WindowRollout : Rollout
{
    /// <summary>There is no feedback here, so a plant that grows by more over the horizon would cost the digits that the tolerances need.</summary>
    private const double MostGrowth = 1e4;

    // The view of the rows lives only as long as this does.
    private readonly Arena arena = new();
    private readonly Layout layout;
    private readonly WindowDynamics dynamics;
    private readonly RootRows rows;
    private readonly Table<double> factor;
    private readonly Lanes[] choices;
    private readonly double[] scales, norms;

    public WindowRollout(Instance instance, PlanStart start, Trajectory trajectory, WindowMap map)
        : base(instance, start, trajectory)
    {
        (layout, dynamics) = (instance.Layout, new WindowDynamics(instance, map, trajectory));
        int n = layout.Variables;
        rows = new RootRows(arena, ((layout.Horizon + 1) * Root.Slots.Length) + dynamics.Residuals.Length + layout.Extras, n);
        (factor, choices, scales, norms) = (new(n, n), new Lanes[n], new double[n], new double[n]);
    }

    /// <summary>Whether the model's responses stay small enough.</summary>
    public static bool Suits(Instance instance)
    {
        OpenLoop open = new(instance.Layout, instance.Values);
        double[] sizes = [.. Enumerable.Range(0, instance.Layout.Width).Select(slot => instance.Scales[slot])];
        sizes.AsSpan(instance.Layout.States, instance.Layout.Inputs).CopyTo(open.Inputs);
        for (int k = 0; k < instance.Layout.Horizon; k++, open.Advance(), open.Inputs.Clear())
        {
            open.Define(0, [], []);
        }

        return open.Stage.Zip(sizes).All(pair => Math.Abs(pair.First) <= MostGrowth * pair.Second);
    }

    public override void Update(bool regularised)
    {
        dynamics.Biases.Update();
        Root.Begin(regularised);
        for (int first = 0; first < choices.Length; first += Width)
        {
            FindColumns(first);
        }

        for (int extra = 0; regularised && extra < layout.Extras; extra++)
        {
            rows.Append()[extra] = 1 / scales[extra];
        }

        Triangulate();
    }

    [MethodImpl(Hot)]
    public override void Forward()
    {
        for (int i = choices.Length - 1; i >= 0; i--)
        {
            choices[i] = (Variables[i] - Combine(factor[i][(i + 1)..], choices.AsSpan(i + 1))) * (1 / factor[i, i]);
        }

        dynamics.Forward(choices, OutputBiases);
    }

    [MethodImpl(Hot)]
    public override void Backward()
    {
        dynamics.Backward(Gradient);
        for (int i = 0; i < choices.Length; i++)
        {
            Spread(factor[i][(i + 1)..], -(Gradient[i] *= 1 / factor[i, i]), Gradient.AsSpan(i + 1));
        }
    }

    /// <summary>Fitted to noise, a late input may show in an early output.</summary>
    protected override int FirstStepOf(int variable) => 0;

    /// <summary>Four columns of the root of the cost: what the roots of the stage costs and the penalties make of an impulse in each choice.</summary>
    [MethodImpl(Hot)]
    private void FindColumns(int first)
    {
        LoadImpulses(first);
        dynamics.Forward(Variables, OutputBiases);
        rows.Count = 0;
        Lanes effect = default;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            Root.MoveTo(k);
            for (int r = 0; r < Root.Count; r++)
            {
                Lanes sum = default;
                for (int j = 0; j < Root.Slots.Length; j++)
                {
                    sum = MulAdd(All(Root[r][j]), Trajectory.Stages[k, Root.Slots[j]], sum);
                }

                rows[rows.Count++].At(first) = sum;
            }

            for (int slot = layout.FirstDefined; slot < layout.Width; slot++)
            {
                effect = Max(Abs(Trajectory.Stages[k, slot]) * (1 / Instance.Scales[slot]), effect);
            }
        }

        foreach (Lanes residual in dynamics.Residuals)
        {
            rows[rows.Count++].At(first) = residual * Math.Sqrt(2);
        }

        for (int i = first; i < Math.Min(first + Width, scales.Length); i++)
        {
            scales[i] = i >= layout.Extras ? Instance.Scales[layout.States + layout.InputOf(i)] : effect[i - first] > 0 ? 1 / effect[i - first] : 1;
        }
    }

    private void Triangulate()
    {
        Array.Clear(factor.All);
        for (int i = 0; i < norms.Length; i++)
        {
            norms[i] = Max(rows.Norm(i, 0), 1 / scales[i]);
        }

        for (int i = 0, top = 0; i < norms.Length; i++)
        {
            if (rows.Gather(i, top, Costless * norms[i]))
            {
                rows[top++].AsSpan(norms.Length).CopyTo(factor[i]);
            }

            Pivots[i] = factor[i, i] * scales[i];
        }

        double softest = Softest(0);
        for (int i = 0; i < norms.Length; i++)
        {
            factor[i, i] = Pivots[i] > 0 ? factor[i, i] : softest / scales[i];
        }

        GC.KeepAlive(arena);
    }
}
