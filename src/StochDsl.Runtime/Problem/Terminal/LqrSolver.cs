using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Terminal;

/// <summary>
/// Finds the least cost of all steps from N on, beyond that of the steady state, by policy iteration: sum the cost of a feedback u = Ko, then take
/// the feedback that is best against that sum. Riccati steps find the first feedback that steadies the plant. The inputs need no weight of their own.
/// </summary>
internal sealed class LqrSolver(Layout layout)
{
    private const int MostDoublings = 40, MostPolicies = 100;

    /// <summary>The final sum covers two to this power steps at least, so that what no input can steer has settled too.</summary>
    private const int FinalDoublings = 12;

    /// <summary>Multiplications after which the search for a steadying feedback gives up.</summary>
    private const double Effort = 3e8;

    private const string Refusal =
        "'terminal lqr' needs a cost that the inputs can bring to rest, but a weighted signal that they cannot steer lasts or grows. Take it out of the cost, or write a terminal cost of your own";

    private readonly Table<double> gains = Square(layout);
    private readonly Table<double> value = Square(layout), loop = Square(layout), added = Square(layout), half = Square(layout), policy = Square(layout), guess = Square(layout);
    private readonly TerminalValue found = new(layout);
    private readonly double[] diagonal = new double[layout.Origins];

    /// <summary>The stage at hand, and the last that was solved. <see cref="gains"/> holds the feedback for that one.</summary>
    private SteadyStage stage = new(layout), solved = new(layout);

    /// <summary>Whether the last feedback was found from the one before it, which shows in its last digits.</summary>
    public bool IsWarmStarted { get; private set; }

    private int Size => stage.Count;

    public void Forget() => solved.Forget();

    /// <summary>Finds the terminal value of some values that have been filled and checked.</summary>
    /// <returns>The reason why there is none, or null.</returns>
    public string? Solve(ReadOnlySpan<double> paramValues, StageValues values, PolynomialMoments moments)
    {
        for (int i = 0; i < layout.Disturbances; i++)
        {
            stage.DisturbanceMeans[i] = moments.Mean(new RandomValue(i, layout.Horizon - 1));
        }

        stage.Load(paramValues, values);
        if (stage.IsSameAs(solved, withConstant: true))
        {
            values.Terminal.CopyFrom(found);
            return null;
        }

        if (!stage.IsSameAs(solved, withConstant: false))
        {
            IsWarmStarted = stage.Places.SequenceEqual(solved.Places) && LastGainsSteady();
            solved.Forget();
            if (!(IsWarmStarted || FindSteadying()) || !Iterate())
            {
                return Refusal;
            }

            gains.CopyFrom(policy);
        }

        if (!FollowConstant() || !Write(found))
        {
            solved.Forget();
            return Refusal;
        }

        values.Terminal.CopyFrom(found);
        (stage, solved) = (solved, stage);
        return null;
    }

    private static Table<double> Square(Layout layout) => new(layout.Origins + layout.Actuators, Pad(layout.Origins + layout.Actuators));

    /// <summary>A model that changes a little at every step is still steadied by the last feedback, and nearly at its best.</summary>
    private bool LastGainsSteady()
    {
        policy.CopyFrom(gains);
        return Sum(0);
    }

    private bool FindSteadying()
    {
        Array.Clear(guess.All);
        for (int steps = Size + 1; steps == Size + 1 || steps * (Math.Pow(Size, 3) + 3000) < Effort; steps *= 4)
        {
            for (int k = 0; k < steps; k++)
            {
                Improve(guess);
                for (int i = 0; i < Size; i++)
                {
                    added[i][..Size].CopyTo(guess[i]);
                }
            }

            if (Sum(0))
            {
                return true;
            }
        }

        return false;
    }

    private bool Iterate()
    {
        for (int round = 0, settled = 0; settled < 2 && round < MostPolicies; round++)
        {
            for (int i = 0; i < Size; i++)
            {
                diagonal[i] = value[i, i];
            }

            Improve(value);
            if (!Sum(0))
            {
                return false;
            }

            bool same = true;
            for (int i = 0; i < Size; i++)
            {
                same &= !stage.Steered[i] || Math.Abs(value[i, i] - diagonal[i]) <= 1e-9 * diagonal[i];
            }

            settled = same ? settled + 1 : 0;
        }

        return true;
    }

    /// <summary>Under the best gains, one round finds the best constant from any other. It starts from zero, so the result does not depend on what was solved before.</summary>
    private bool FollowConstant()
    {
        policy.CopyFrom(gains);
        for (int u = Size; u < Size + layout.Actuators; u++)
        {
            policy[u, Size - 1] = 0;
        }

        if (!Sum(0))
        {
            return false;
        }

        Improve(value);
        return Sum(FinalDoublings);
    }

    /// <summary>With W = M + [A B]' H [A B], eliminates the actuators. That leaves [I; K] in the policy, and H of a step earlier in <see cref="added"/>.</summary>
    private void Improve(Table<double> later)
    {
        int all = Size + layout.Actuators;
        Transform(added, later, stage.Dynamics, Size, all);
        for (int i = 0; i < all; i++)
        {
            Vectors.Add(1, stage.Weights[i][..all], added[i]);
            policy[i].Clear();
            policy[i, i] = i < Size ? 1 : added[i, i];
        }

        for (int u = Size; u < all; u++)
        {
            // An actuator that changes nothing more stays at zero.
            double pivot = added[u, u] > 1e-13 * policy[u, u] ? added[u, u] : double.PositiveInfinity;
            Span<double> row = added[u][..all];
            foreach (ref double entry in row)
            {
                entry /= pivot;
            }

            for (int i = 0; i < all; i++)
            {
                Vectors.Add(i == u ? 0 : -added[i, u], row, added[i]);
            }
        }

        for (int u = Size; u < all; u++)
        {
            policy[u].Clear();
            Vectors.Add(-1, added[u][..Size], policy[u]);
        }
    }

    /// <summary>
    /// S = Σ Φ'ᵏ Q Φᵏ under the policy, doubling the number of steps. What a last doubling would add is taken off,
    /// since that is the cost of the steady state over as many steps.
    /// </summary>
    /// <returns>Whether it has settled wherever the inputs have a say.</returns>
    private bool Sum(int leastDoublings)
    {
        int all = Size + layout.Actuators;
        Transform(value, stage.Weights, policy, all, Size);
        Multiply(loop, stage.Dynamics, policy, Size, all, Size);
        for (int doubling = 0, settled = 0; doubling < MostDoublings; doubling++)
        {
            Transform(added, value, loop, Size, Size);
            settled = HasSettled() && 1L << doubling >= Size ? settled + 1 : 0;
            bool done = settled >= 2 && doubling >= leastDoublings;
            for (int i = 0; i < Size; i++)
            {
                Vectors.Add(done ? -1 : 1, added[i][..Size], value[i]);
            }

            if (done)
            {
                return true;
            }

            Multiply(half, loop, loop, Size, Size, Size);
            for (int i = 0; i < Size; i++)
            {
                half[i][..Size].CopyTo(loop[i]);
            }
        }

        return false;
    }

    private bool HasSettled()
    {
        bool settled = true;
        for (int i = 0; i < Size; i++)
        {
            settled &= !stage.Steered[i] || (double.IsFinite(value[i, i]) && Math.Abs(added[i, i]) <= 1e-13 * Math.Abs(value[i, i]) && (value[i, i] != 0 || added[i, Size - 1] == 0));
        }

        return settled;
    }

    private bool Write(TerminalValue result)
    {
        result.Count = Size;
        stage.Places.CopyTo(result.Places);
        bool finite = true;
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < Size; j++)
            {
                added[i, j] = layout.Structure.Lqr * (value[i, j] + value[j, i]);
                finite &= double.IsFinite(result.Weights[i, j] = added[i, j] / 2);
            }

            diagonal[i] = stage.Steered[i] ? added[i, i] : 0;
        }

        result.Rank = finite ? Cholesky.Root(added, diagonal.AsSpan(0, Size), result.Root) : 0;
        return finite;
    }

    /// <summary>result = T' X T, for T with so many rows and columns.</summary>
    private void Transform(Table<double> result, Table<double> x, Table<double> t, int rows, int columns)
    {
        Multiply(half, x, t, rows, rows, columns);
        for (int i = 0; i < columns; i++)
        {
            Combine(result[i][..columns], t.All.AsSpan(i), t.Columns, half, rows);
        }
    }

    private static void Multiply(Table<double> result, Table<double> a, Table<double> b, int rows, int inner, int columns)
    {
        for (int i = 0; i < rows; i++)
        {
            Combine(result[i][..columns], a[i], stride: 1, b, inner);
        }
    }

    /// <summary>sum = Σ factors[m · stride] · rows[m], on whole lanes, which the tables are padded to.</summary>
    [MethodImpl(Hot)]
    private static void Combine(Span<double> sum, ReadOnlySpan<double> factors, int stride, Table<double> rows, int count)
    {
        ReadOnlySpan<Lanes> entries = AsLanes(rows.All);
        int width = rows.Columns / Width;
        for (int first = 0; first < sum.Length; first += Width)
        {
            Lanes lanes = default;
            for (int m = 0; m < count; m++)
            {
                // Powers of a stable matrix would go on into subnormal numbers, which are slow.
                if (Math.Abs(factors[m * stride]) is not < 1e-100)
                {
                    lanes = MulAdd(All(factors[m * stride]), entries[(m * width) + (first / Width)], lanes);
                }
            }

            for (int lane = 0; lane < Width && first + lane < sum.Length; lane++)
            {
                sum[first + lane] = lanes[lane];
            }
        }
    }
}
