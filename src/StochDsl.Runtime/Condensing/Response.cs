using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Condensing;

/// <summary>How the bounded expressions and the cost answer to the variables v. Every term shares this.</summary>
internal sealed unsafe class Response(Arena arena, Instance instance, Trajectory trajectory, Feedback feedback, Rollout rollout)
{
    /// <summary>The curvature given to a direction that costs nothing, so that it moves no further than it must.</summary>
    public const double CostlessCurvature = 1e-9;

    /// <summary>Influence below this share of a bound's natural size is rounding error.</summary>
    private const double NoInfluence = 1e-10;

    /// <summary>A response that grows by more over the second half of the horizon is taken to be exponential.</summary>
    private const double MostGrowth = 16;

    private readonly Layout layout = instance.Layout;
    private readonly double[] midway = new double[instance.Layout.Structure.Bounds.Count];

    public int Stride { get; } = Pad(instance.Layout.Variables);

    /// <summary>H: each row's response, divided by its <see cref="Norms"/>.</summary>
    public double* Rows { get; } = arena.Doubles((long)instance.Layout.Rows.Length * Pad(instance.Layout.Variables));

    /// <summary>P: the cost's Hessian.</summary>
    public double* Hessian { get; } = arena.Doubles((long)instance.Layout.Variables * Pad(instance.Layout.Variables));

    public double[] Norms { get; } = new double[instance.Layout.Rows.Length];

    /// <summary>The first variable, and so the latest input, that reaches each row.</summary>
    public int[] From { get; } = new int[instance.Layout.Rows.Length];

    /// <summary>Whether P is diagonal, so that the optimum without bounds is at hand and serves as v = 0.</summary>
    public bool HasFreePlan { get; private set; }

    /// <summary>The largest entry of P.</summary>
    public double Curvature { get; private set; }

    public void Update(bool tryFreePlan)
    {
        HasFreePlan = tryFreePlan && Find(regularised: false) && IsDiagonal();
        if (!HasFreePlan)
        {
            Find(regularised: true);
        }

        Curvature = HasFreePlan ? 1 : MaxAbs(Hessian, layout.Variables * Stride);
    }

    /// <returns>Whether the responses stay moderate.</returns>
    [MethodImpl(Hot)]
    private bool Find(bool regularised)
    {
        feedback.Update(regularised);
        Clear(Rows, layout.Rows.Length * Stride);
        for (int first = 0; first < layout.Variables; first += Width)
        {
            rollout.LoadImpulses(first);
            rollout.Forward();
            rollout.Backward(trajectory.First);
            for (int r = layout.FirstRows[trajectory.First]; r < layout.Rows.Length; r++)
            {
                At(Rows + ((long)r * Stride) + first) = trajectory.ValueOf(layout.Rows[r]);
            }

            for (int j = first; j < Math.Min(first + Width, layout.Variables); j++)
            {
                for (int i = 0; i <= j; i++)
                {
                    Hessian[(i * Stride) + j] = Hessian[(j * Stride) + i] = rollout.Slope[i][j - first];
                }
            }
        }

        return Normalise();
    }

    private bool Normalise()
    {
        bool moderate = true;
        double[] largest = instance.BoundScales;
        Array.Clear(largest);
        Array.Clear(midway);
        for (int r = 0; r < layout.Rows.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows[r];
            double* h = Rows + ((long)r * Stride);
            double norm = Math.Sqrt(Dot(h, h, Stride)), natural = instance.Scales.Of(row);
            instance.LeftOut[r] = !row.Influenced || norm <= NoInfluence * natural;
            Norms[r] = instance.LeftOut[r] ? 0 : norm;
            Scale(h, instance.LeftOut[r] ? 0 : 1 / norm, h, Stride);
            From[r] = Math.Max(new Span<double>(h, Stride).IndexOfAnyExcept(0.0), 0);
            largest[row.Bound] = Max(largest[row.Bound], Norms[r]);
            midway[row.Bound] = 2 * row.Step <= row.Info.LastStep + row.Info.InfluencedFrom ? largest[row.Bound] : midway[row.Bound];
            moderate &= norm <= MostGrowth * Max(midway[row.Bound], MostGrowth * natural);
        }

        return moderate;
    }

    private bool IsDiagonal()
    {
        for (int i = 0; i < layout.Variables; i++)
        {
            for (int j = 0; j < layout.Variables; j++)
            {
                double expected = i == j && !feedback.IsCostless[i] ? 1 : 0;
                if (!(Math.Abs(Hessian[(i * Stride) + j] - expected) <= 1e-8))
                {
                    return false;
                }

                Hessian[(i * Stride) + j] = i == j ? Max(expected, CostlessCurvature) : 0;
            }
        }

        return true;
    }
}
