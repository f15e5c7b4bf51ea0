using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>The means of a plan as a stage vector for each step 0..N. One step's state need not be what the step before leads to.</summary>
internal sealed class Course(Layout layout)
{
    private readonly Table<double> stages = new(layout.Horizon + 1, layout.Width);

    public Span<double> All => stages.All;

    public Span<double> this[int step] => stages[step];

    public ref double this[int step, int slot] => ref stages[step, slot];

    public void CopyFrom(Course other) => stages.CopyFrom(other.stages);

    /// <summary>Takes the first lane of a trace.</summary>
    [MethodImpl(Hot)]
    public void Read(Trajectory mean)
    {
        ReadOnlySpan<Lanes> traced = mean.Stages.All;
        Span<double> own = stages.All;
        for (int i = 0; i < own.Length; i++)
        {
            own[i] = traced[i][0];
        }

        HoldLastInputs();
    }

    /// <summary>The reverse of <see cref="Read"/>, into a trace that has been begun.</summary>
    public void Write(Trajectory mean)
    {
        for (int k = 0; k <= layout.Horizon; k++)
        {
            for (int slot = 0; slot < layout.Width; slot++)
            {
                mean.Stages[k, slot] = Lanes.First(k < layout.Horizon || layout.ExistsAtEnd[slot] ? stages[k, slot] : 0);
            }
        }
    }

    /// <summary>Becomes the point at a share of the way from one course to another.</summary>
    [MethodImpl(Hot)]
    public void Blend(Course from, Course to, double share)
    {
        Span<double> own = stages.All;
        ReadOnlySpan<double> start = from.stages.All, end = to.stages.All;
        for (int i = 0; i < own.Length; i++)
        {
            own[i] = start[i] + (share * (end[i] - start[i]));
        }
    }

    /// <summary>Step N has no inputs and disturbances, and its equations are evaluated with those of the step before.</summary>
    [MethodImpl(Inline)]
    public void HoldLastInputs()
    {
        Range drivers = layout.States..layout.FirstDefined;
        stages[layout.Horizon - 1][drivers].CopyTo(stages[layout.Horizon][drivers]);
    }
}
