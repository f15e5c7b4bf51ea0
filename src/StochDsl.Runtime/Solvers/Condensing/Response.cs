using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>How the bounded expressions and the cost answer to the variables v: the matrices G and P, which every term shares.</summary>
internal sealed class Response(Arena arena, Instance instance, Restraints restraints, Trajectory trajectory)
{
    /// <summary>The entry of P for a direction that costs nothing, so that it moves no further than it must.</summary>
    private const double CostlessWeight = 1e-9;

    /// <summary>Influence below this share of a bound's natural size is rounding error.</summary>
    private const double NoInfluence = 1e-10;

    /// <summary>A response that grows by more over the second half of the horizon is taken to be exponential.</summary>
    private const double MostGrowth = 16;

    /// <summary>An input that finds a way flatter than this share of its part's least pivot does so by growing exponentially, which its limits forbid.</summary>
    private const double FlattestShare = 0.01;

    /// <summary>Where the cost's products cancel to less than one part in so many, rounding them has changed the problem.</summary>
    private const double MostCancellation = 3e11;

    /// <summary>A probe that cancels less than this, and misses by less than this, leaves no doubt that P is diagonal.</summary>
    private const double ProbeCancellation = 1e6, ProbeError = 1e-8;

    private readonly Layout layout = instance.Layout;
    private readonly double[] norms = new double[instance.Layout.Rows.Length];
    private readonly double[] boundScales = new double[instance.Layout.Structure.Bounds.Count], midway = new double[instance.Layout.Structure.Bounds.Count];
    private readonly int[] firstVariables = new int[instance.Layout.Rows.Length];
    private readonly bool[] leftOut = new bool[instance.Layout.Rows.Length];
    private readonly double[] inputNorms = new double[instance.Layout.Inputs], softest = new double[instance.Parts.Most], flattest = new double[instance.Parts.Most];
    private readonly Table<double> firstInputs = new(instance.Layout.Inputs, instance.Layout.Inputs);
    private readonly Table<Lanes> inputSquares = new(instance.Layout.Horizon, instance.Layout.Inputs);
    private readonly double[] breachUnits = new double[instance.Layout.Structure.Bounds.Count], breachFactors = new double[instance.Parts.Most];
    private double cancellation;
    private bool hasOffDiagonals;

    /// <summary>Only a plan that breaks a bound needs those units, so they are found when first asked for.</summary>
    private int breachUnitsVersion;

    /// <summary>Each row's response, divided by its entry of <see cref="Norms"/>.</summary>
    public Mat G { get; } = arena.Matrix(instance.Layout.Rows.Length, Pad(instance.Layout.Variables));

    /// <summary>P.</summary>
    public Mat Hessian { get; } = arena.Matrix(instance.Layout.Variables, Pad(instance.Layout.Variables));

    public ReadOnlySpan<double> Norms => norms;

    /// <summary>The first variable, and so the latest input, that reaches each row.</summary>
    public ReadOnlySpan<int> FirstVariables => firstVariables;

    /// <summary>The rows that no input can influence.</summary>
    public ReadOnlySpan<bool> LeftOut => leftOut;

    /// <summary>How far inputs of unit cost move each bound's expression.</summary>
    public ReadOnlySpan<double> BoundScales => boundScales;

    /// <summary>
    /// The units in which the breaches of a part's bounds are compared: their natural sizes, which no other part has a say in.
    /// One factor for each part keeps them within <see cref="BoundScales"/>, so that a price on them outweighs the cost.
    /// </summary>
    public ReadOnlySpan<double> BreachUnits => breachUnitsVersion == Version ? breachUnits : FindBreachUnits();

    /// <summary>Whether P is diagonal, so that the optimum without bounds is at hand and serves as v = 0.</summary>
    public bool HasFreePlan { get; private set; }

    /// <summary>How far a move of 1 in v can move each input, at any step.</summary>
    public ReadOnlySpan<double> InputNorms => inputNorms;

    /// <summary>Λ of step 0: each first input's response to that step's variables, which alone reach it.</summary>
    public ReadOnlyTable<double> FirstInputs => firstInputs;

    /// <summary>For each part, the least of the cost's own <see cref="Rollout.Pivots"/>.</summary>
    public ReadOnlySpan<double> Softest => softest;

    /// <summary>For each part, the root of the cost's least curvature in any input, in natural units. The inputs together can find a flatter way than any pivot.</summary>
    public ReadOnlySpan<double> Flattest => flattest;

    /// <summary>The largest ratio of two pivots in one part.</summary>
    public double Stiffness { get; private set; }

    /// <summary>Whether the cost's light weights have survived being added to its heavy ones.</summary>
    public bool KeepsLightWeights { get; private set; }

    /// <summary>Counts the updates.</summary>
    public int Version { get; private set; }

    /// <summary>Tries for a free plan.</summary>
    public void Update(Rollout rollout)
    {
        rollout.Update(regularised: false);
        bool isSurelyDiagonal = PassesProbes(rollout);
        bool isModerate = Find(rollout, withHessian: !isSurelyDiagonal);
        HasFreePlan = !layout.Switches.Exist && isModerate && (isSurelyDiagonal || HessianIsDiagonal(rollout));
        KeepsLightWeights = !HasFreePlan || cancellation <= MostCancellation;
        Stiffness = 1;
        for (int part = 0; part < instance.Parts.Count; part++)
        {
            flattest[part] = softest[part] = rollout.Softest(part);
        }

        for (int i = 0; i < layout.Inputs; i++)
        {
            ref double least = ref flattest[instance.Parts.OfInputs[i]];
            least = Min(Max(instance.Scales[layout.States + i] / inputNorms[i], FlattestShare * softest[instance.Parts.OfInputs[i]]), least);
        }

        ReadOnlySpan<int> parts = instance.Parts.OfVariables;
        for (int i = layout.Extras; i < parts.Length; i++)
        {
            Stiffness = Max(rollout.Pivots[i] / softest[parts[i]], Stiffness);
        }

        if (HasFreePlan)
        {
            RoundHessian(rollout);
        }
        else
        {
            Regularise(rollout);
        }
    }

    /// <summary>Does without a free plan.</summary>
    public void Regularise(Rollout rollout)
    {
        HasFreePlan = false;
        rollout.Update(regularised: true);
        Find(rollout, withHessian: true);
        for (int i = layout.Extras; i < layout.Variables; i++)
        {
            // The variable of an input in manual does nothing, and some weight keeps it at zero.
            if (restraints.IsManual(layout.InputOf(i)))
            {
                Hessian[i, i] = CostlessWeight;
            }
        }
    }

    /// <summary>Tests P v = v on four mixes of all variables, which spares finding P itself where nothing is delicate.</summary>
    [MethodImpl(Hot)]
    private bool PassesProbes(Rollout rollout)
    {
        rollout.LoadProbes();
        rollout.Forward();
        rollout.Backward();
        Lanes errors = default;
        for (int i = 0; i < layout.Variables; i++)
        {
            errors += Abs(rollout.Gradient[i] - (rollout.Pivots[i] > 0 ? rollout.Variables[i] : default));
        }

        return Sum(errors) <= ProbeError * layout.Variables && Sum(trajectory.GrossCost()) <= ProbeCancellation;
    }

    /// <summary>An impulse in a variable gives its column of G, and the cost's gradient there is its column of P.</summary>
    /// <returns>Whether the responses stay moderate.</returns>
    [MethodImpl(Hot)]
    private bool Find(Rollout rollout, bool withHessian)
    {
        cancellation = 0;
        Version++;
        Array.Clear(inputSquares.All);
        G.Clear(layout.Rows.Length);
        for (int first = 0; first < layout.Variables; first += Width)
        {
            rollout.LoadImpulses(first);
            rollout.Forward();
            NoteInputs(first);
            trajectory.WriteRows(G, first);

            if (withHessian)
            {
                FindHessianColumns(rollout, first);
            }
        }

        FindInputNorms();
        return Normalise();
    }

    [MethodImpl(Hot)]
    private void FindHessianColumns(Rollout rollout, int first)
    {
        hasOffDiagonals = true;
        rollout.Backward();
        cancellation = Max(Largest(trajectory.GrossCost()), cancellation);
        for (int j = first; j < Math.Min(first + Width, layout.Variables); j++)
        {
            for (int i = 0; i <= j; i++)
            {
                Hessian[i, j] = Hessian[j, i] = rollout.Gradient[i][j - first];
            }
        }
    }

    private double[] FindBreachUnits()
    {
        breachUnitsVersion = Version;
        Array.Clear(breachUnits);
        Array.Fill(breachFactors, double.PositiveInfinity);
        for (int r = 0; r < layout.Rows.Length; r++)
        {
            int bound = layout.Rows.ItemRef(r).Bound;
            breachUnits[bound] = Max(instance.Scales.OfRow(r), breachUnits[bound]);
        }

        for (int r = 0; r < layout.Rows.Length; r++)
        {
            (int bound, int part) = (layout.Rows.ItemRef(r).Bound, instance.Parts.OfRows[r]);
            breachFactors[part] = leftOut[r] ? breachFactors[part] : Min(boundScales[bound] / breachUnits[bound], breachFactors[part]);
        }

        for (int bound = 0; bound < breachUnits.Length; bound++)
        {
            int part = 0;
            foreach (int r in layout.RowsOf[bound])
            {
                part = leftOut[r] ? part : instance.Parts.OfRows[r];
            }

            breachUnits[bound] *= breachFactors[part];
        }

        return breachUnits;
    }

    [MethodImpl(Hot)]
    private void NoteInputs(int first)
    {
        for (int i = 0; i < layout.Inputs; i++)
        {
            for (int k = trajectory.First; k < layout.Horizon; k++)
            {
                Lanes response = trajectory.Stages[k, layout.States + i];
                inputSquares[k, i] = MulAdd(response, response, inputSquares[k, i]);
            }

            for (int j = Math.Max(first, layout.FirstVariable(0)); j < Math.Min(first + Width, layout.Variables); j++)
            {
                if (layout.StepOf(j) == 0)
                {
                    firstInputs[i, layout.InputOf(j)] = trajectory.Stages[0, layout.States + i][j - first];
                }
            }
        }
    }

    private void FindInputNorms()
    {
        for (int i = 0; i < layout.Inputs; i++)
        {
            double largest = 0;
            for (int k = 0; k < layout.Horizon; k++)
            {
                largest = Max(largest, Sum(inputSquares[k, i]));
            }

            inputNorms[i] = Math.Sqrt(largest);
        }
    }

    [MethodImpl(Hot)]
    private bool Normalise()
    {
        bool moderate = true;
        Array.Clear(boundScales);
        Array.Clear(midway);
        ReadOnlySpan<BoundRow> rows = layout.Rows.AsSpan();
        Mat g = G;
        for (int r = 0; r < rows.Length; r++)
        {
            // The variables stand in reverse time, so a row begins with the zeros of the later steps.
            ref readonly BoundRow row = ref rows[r];
            int first = 0;
            while (first < g.Columns && g[r].At(first).IsZero)
            {
                first += Width;
            }

            Vec response = g[r].From(first);
            int count = g.Columns - first;
            double norm = Math.Sqrt(Dot(response, response, count));
            double natural = instance.Scales.OfRow(r);
            leftOut[r] = !row.Influenced || norm <= NoInfluence * natural;
            norms[r] = leftOut[r] ? 0 : norm;
            Scale(response, leftOut[r] ? 0 : 1 / norm, response, count);
            while (!leftOut[r] && first < g.Columns && g[r, first] == 0)
            {
                first++;
            }

            firstVariables[r] = leftOut[r] || first == g.Columns ? 0 : first;
            boundScales[row.Bound] = Max(boundScales[row.Bound], norms[r]);
            midway[row.Bound] = 2 * row.Step <= row.Info.LastStep + row.Info.InfluencedFrom ? boundScales[row.Bound] : midway[row.Bound];
            moderate &= norm <= MostGrowth * Max(midway[row.Bound], MostGrowth * natural);
        }

        return moderate;
    }

    /// <summary>Whether P is what the recursion promises, to rounding: 1 on the diagonal, but for costless variables.</summary>
    private bool HessianIsDiagonal(Rollout rollout)
    {
        double rounding = Math.Clamp(1e-14 * cancellation, 1e-6, 0.1);
        for (int i = 0; i < layout.Variables; i++)
        {
            for (int j = 0; j < layout.Variables; j++)
            {
                if (!(Math.Abs(Hessian[i, j] - (i == j && rollout.Pivots[i] > 0 ? 1 : 0)) <= rounding))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private void RoundHessian(Rollout rollout)
    {
        if (hasOffDiagonals)
        {
            Hessian.Clear(layout.Variables);
            hasOffDiagonals = false;
        }

        for (int i = 0; i < layout.Variables; i++)
        {
            Hessian[i, i] = rollout.Pivots[i] > 0 ? 1 : CostlessWeight;
        }
    }
}
