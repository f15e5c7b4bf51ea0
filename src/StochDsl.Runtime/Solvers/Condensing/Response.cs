using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>How the bounded expressions and the cost answer to the variables v: the matrices G and P, which every term shares.</summary>
internal sealed class Response(Arena arena, Instance instance, Trajectory trajectory, Riccati riccati, Rollout rollout)
{
    /// <summary>The entry of P for a direction that costs nothing, so that it moves no further than it must.</summary>
    private const double CostlessWeight = 1e-9;

    /// <summary>Influence below this share of a bound's natural size is rounding error.</summary>
    private const double NoInfluence = 1e-10;

    /// <summary>A response that grows by more over the second half of the horizon is taken to be exponential.</summary>
    private const double MostGrowth = 16;

    private readonly Layout layout = instance.Layout;
    private readonly double[] norms = new double[instance.Layout.Rows.Length];
    private readonly double[] boundScales = new double[instance.Layout.Structure.Bounds.Count], midway = new double[instance.Layout.Structure.Bounds.Count];
    private readonly int[] firstVariables = new int[instance.Layout.Rows.Length];
    private readonly bool[] leftOut = new bool[instance.Layout.Rows.Length];

    /// <summary>Each row's response, divided by its entry of <see cref="Norms"/>.</summary>
    public Mat G { get; } = arena.Matrix(instance.Layout.Rows.Length, Pad(instance.Layout.Variables));

    /// <summary>P.</summary>
    public Mat Hessian { get; } = arena.Matrix(instance.Layout.Variables, Pad(instance.Layout.Variables));

    public ReadOnlySpan<double> Norms => norms;

    /// <summary>The first variable, and so the latest input, that reaches each row.</summary>
    public ReadOnlySpan<int> FirstVariables => firstVariables;

    /// <summary>The rows that no input can influence.</summary>
    public ReadOnlySpan<bool> LeftOut => leftOut;

    /// <summary>How far inputs of unit cost move each bound's expression: the unit in which breaches of different bounds are compared.</summary>
    public ReadOnlySpan<double> BoundScales => boundScales;

    /// <summary>Whether P is diagonal, so that the optimum without bounds is at hand and serves as v = 0.</summary>
    public bool HasFreePlan { get; private set; }

    public double LargestHessianEntry { get; private set; }

    public void Update(bool tryFreePlan)
    {
        HasFreePlan = tryFreePlan && Find(regularised: false) && HessianIsDiagonal();
        if (HasFreePlan)
        {
            RoundHessian();
        }
        else
        {
            Find(regularised: true);
        }

        LargestHessianEntry = HasFreePlan ? 1 : MaxAbs(Hessian.Entries, layout.Variables * Hessian.Columns);
    }

    /// <summary>An impulse in a variable gives its column of G, and the cost's gradient there is its column of P.</summary>
    /// <returns>Whether the responses stay moderate.</returns>
    [MethodImpl(Hot)]
    private bool Find(bool regularised)
    {
        riccati.Update(regularised);
        G.Clear(layout.Rows.Length);
        for (int first = 0; first < layout.Variables; first += Width)
        {
            rollout.LoadImpulses(first);
            rollout.Forward();
            rollout.Backward(trajectory.First);
            for (int r = layout.FirstRows[trajectory.First]; r < layout.Rows.Length; r++)
            {
                G[r].At(first) = trajectory.ValueOf(layout.Rows.ItemRef(r));
            }

            for (int j = first; j < Math.Min(first + Width, layout.Variables); j++)
            {
                for (int i = 0; i <= j; i++)
                {
                    Hessian[i, j] = Hessian[j, i] = rollout.Gradient[i][j - first];
                }
            }
        }

        return Normalise();
    }

    private bool Normalise()
    {
        bool moderate = true;
        Array.Clear(boundScales);
        Array.Clear(midway);
        for (int r = 0; r < layout.Rows.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            double norm = Math.Sqrt(Dot(G[r], G[r], G.Columns)), natural = instance.Scales.Of(row);
            leftOut[r] = !row.Influenced || norm <= NoInfluence * natural;
            norms[r] = leftOut[r] ? 0 : norm;
            Scale(G[r], leftOut[r] ? 0 : 1 / norm, G[r], G.Columns);
            firstVariables[r] = Math.Max(G[r].AsSpan(G.Columns).IndexOfAnyExcept(0.0), 0);
            boundScales[row.Bound] = Max(boundScales[row.Bound], norms[r]);
            midway[row.Bound] = 2 * row.Step <= row.Info.LastStep + row.Info.InfluencedFrom ? boundScales[row.Bound] : midway[row.Bound];
            moderate &= norm <= MostGrowth * Max(midway[row.Bound], MostGrowth * natural);
        }

        return moderate;
    }

    /// <summary>Whether P is what the recursion promises, to rounding: 1 on the diagonal, but for costless variables.</summary>
    private bool HessianIsDiagonal()
    {
        for (int i = 0; i < layout.Variables; i++)
        {
            for (int j = 0; j < layout.Variables; j++)
            {
                if (!(Math.Abs(Hessian[i, j] - (i == j && !riccati.IsCostless[i] ? 1 : 0)) <= 1e-8))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private void RoundHessian()
    {
        Hessian.Clear(layout.Variables);
        for (int i = 0; i < layout.Variables; i++)
        {
            Hessian[i, i] = riccati.IsCostless[i] ? CostlessWeight : 1;
        }
    }
}
