using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>
/// The condensed problem on some of its rows, in the <see cref="Units"/> of its parts and without the variables that those rows do not reach:
/// <code>
/// minimise v'Pv/2 + q'v, and the same for each column of V,
/// subject to ±Gv + σt ≤ h for each side of a row, and ‖Z0 + GV‖ ≤ t for each row with a cone.
/// </code>
/// A row has a cone if the inputs can change its standard deviation. The other rows are plain, with their margin inside h.
/// </summary>
internal sealed class WorkingSet
{
    private readonly Instance instance;
    private readonly CondensedProblem problem;
    private readonly Layout layout;
    private readonly Units units;
    private readonly Vec g, gTransposed, hessian;
    private readonly int[] sources;
    private bool hasPrices = true;

    public WorkingSet(Arena arena, CondensedProblem problem, Units units)
    {
        (this.problem, this.units, instance, layout) = (problem, units, problem.Instance, problem.Instance.Layout);
        int cones = Pad(layout.Rows.Count(row => row.Influenced && row.Terms > 0 && row.Info.Margin != Margin.None));
        int rows = Pad(layout.Rows.Length) + Width, n = Pad(layout.Variables), terms = Pad(layout.Terms + 1);
        Most = new Extent(n, cones, rows, terms);
        Cones = new ConeProduct(arena, 2 * rows, cones, (2 * rows) + cones + (cones * terms));
        (sources, FirstVariables, TermsOfCone, TermsOfVariable, FirstSides) = (new int[rows], new int[rows], new int[rows], new int[n], new int[rows + 1]);
        (Signs, Sigmas, Rooms, Prices) = (arena.Vector(2 * rows), arena.Vector(rows), arena.Vector(2 * rows), arena.Vector(rows));
        (g, gTransposed, hessian) = (arena.Vector((long)rows * n), arena.Vector((long)rows * n), arena.Vector((long)n * n));
        (Gradient, Limits) = (arena.Vector(Most.Unknowns), arena.Vector(Cones.Capacity));
    }

    public Extent Most { get; }

    public Extent Size { get; private set; }

    public ConeProduct Cones { get; }

    /// <summary>The rows with a cone come first. Plain rows follow from <see cref="Extent.Cones"/> up to <see cref="EndRow"/>.</summary>
    public int ConeCount { get; private set; }

    public int EndRow { get; private set; }

    /// <summary>How many variables are left out at the end of the horizon.</summary>
    public int Skipped { get; private set; }

    public int VariableCount { get; private set; }

    public int Unknowns => Size.FirstTerm + (VariableCount * Size.Terms);

    /// <summary>Where the tails begin in a vector of the cones.</summary>
    public int FirstTail { get; private set; }

    /// <summary>Then P is diagonal and q is 0.</summary>
    public bool HasFreePlan => problem.Response.HasFreePlan;

    /// <summary>The first variable that reaches each row or an earlier one of its kind.</summary>
    public int[] FirstVariables { get; }

    /// <summary>For each cone, the terms that its inputs can answer to.</summary>
    public int[] TermsOfCone { get; }

    /// <summary>For each variable, the terms that it may answer to.</summary>
    public int[] TermsOfVariable { get; }

    /// <summary>Where each row's sides begin, then the number of sides.</summary>
    public int[] FirstSides { get; }

    /// <summary>1 for an upper side, -1 for a lower one.</summary>
    public Vec Signs { get; }

    /// <summary>σ of each cone, and 0 for a plain row.</summary>
    public Vec Sigmas { get; }

    /// <summary>h of each row's upper side, then of each row's lower side. It is infinite where there is none.</summary>
    public Vec Rooms { get; }

    /// <summary>What it costs to break each row by 1, or infinity.</summary>
    public Vec Prices { get; }

    public Mat G => Size.LikeG(g);

    public Mat GTransposed => Size.LikeGTransposed(gTransposed);

    /// <summary>P.</summary>
    public Mat Hessian => hessian.AsMatrix(Size.Variables, Size.Variables);

    /// <summary>q, laid out like the unknowns.</summary>
    public Vec Gradient { get; }

    /// <summary>h, as a vector of the cones. Its tails are -Z0.</summary>
    public Vec Limits { get; }

    /// <summary>The tails in a vector of the cones, a cone a row.</summary>
    [MethodImpl(Inline)]
    public Mat TailsOf(Vec vector) => Size.LikeTails(vector.From(FirstTail));

    /// <summary>The padded length of a cone's tail, beyond which it is zero.</summary>
    [MethodImpl(Inline)]
    public int TailLength(int cone) => Cones.Quadratic.Each[cone].Length;

    /// <summary>The part of a cone's standard deviation that no input can answer to.</summary>
    [MethodImpl(Inline)]
    public double FreshStd(int cone) => TailsOf(Limits)[cone, TermsOfCone[cone]];

    /// <summary>The row of the whole problem that stands at a place, or -1 for padding.</summary>
    public int Source(int place) => sources[place];

    /// <summary>Copies a row of a matrix that has the zeros of G, times a factor.</summary>
    [MethodImpl(Inline)]
    public void ScaleRow(Mat result, int row, double factor, Mat matrix)
    {
        int first = FirstVariables[row] & -Width;
        Scale(result[row].From(first), factor, matrix[row].From(first), matrix.Columns - first);
    }

    /// <summary>Takes up other rows.</summary>
    [MethodImpl(Hot)]
    public void Load(ReadOnlySpan<bool> chosen, Relaxation relaxation)
    {
        Arrange(chosen);
        G.Clear(Size.Rows);
        GTransposed.Clear(Size.Variables);
        Rooms.AsSpan(2 * Size.Rows).Fill(double.PositiveInfinity);
        for (int i = 0; i < Size.Rows; i++)
        {
            Sigmas[i] = i < ConeCount ? problem.Rooms.Limits[sources[i]].Sigma : 0;
            if (sources[i] >= 0)
            {
                LoadResponse(i);
            }
        }

        hasPrices = true;
        LoadCost();
        LoadRooms(relaxation);
    }

    /// <summary>Keeps the rows, which must be plain, for a new origin or new limits.</summary>
    [MethodImpl(Inline)]
    public void Refresh(Relaxation relaxation)
    {
        if (!HasFreePlan)
        {
            LoadCost();
        }

        LoadRooms(relaxation);
    }

    /// <summary>Lists the sides that exist and the tails, as a vector of the cones.</summary>
    [MethodImpl(Hot)]
    public void LoadCones()
    {
        (_, int cones, int rows, int terms) = Size;
        int sides = 0;
        for (int i = 0; i < rows; i++)
        {
            FirstSides[i] = sides;
            sides += (Rooms[i] < double.PositiveInfinity ? 1 : 0) + (Rooms[rows + i] < double.PositiveInfinity ? 1 : 0);
        }

        (FirstSides[rows], FirstTail) = (sides, Pad(sides) + cones);
        Cones.Resize(sides, ConeCount, FirstTail + (ConeCount * terms));
        Clear(Limits, Cones.Length);
        for (int i = 0, side = 0; i < EndRow; i++)
        {
            for (int sign = 1, at = i; sign >= -1; sign -= 2, at += rows)
            {
                if (Rooms[at] < double.PositiveInfinity)
                {
                    (Signs[side], Limits[side]) = (sign, Rooms[at]);
                    Cones.Linear.SetPrice(side++, Prices[i]);
                }
            }

            if (i < ConeCount)
            {
                LoadTail(i, problem.Base.Tails[sources[i]], layout.Rows.ItemRef(sources[i]).Terms, 1 / UnitOf(sources[i]));
            }
        }
    }

    /// <summary>What 1 stands for in a row of the whole problem.</summary>
    [MethodImpl(Inline)]
    public double UnitOf(int row) => problem.Response.Norms[row] * units.Lengths[instance.Parts.OfRows[row]];

    /// <summary>By how much the cost at x exceeds the base plan's, in the problem's own units.</summary>
    [MethodImpl(Hot)]
    public double CostAt(Vec x)
    {
        Mat p = Hessian;
        ReadOnlySpan<int> parts = instance.Parts.OfVariables[Skipped..];
        ReadOnlySpan<double> costs = units.Costs;
        bool isDiagonal = HasFreePlan;
        double sum = 0;
        for (int i = 0; i < parts.Length; i++)
        {
            double slope = isDiagonal ? p[i, i] * x[i] / 2 : (Dot(p[i], x, p.Columns) / 2) + Gradient[i];
            sum += costs[parts[i]] * slope * x[i];
        }

        return Size.Terms > 0 ? sum + CostOfTerms(Size.TermsOf(x)) : sum;
    }

    /// <summary>A variable's entries are zero beyond the terms that it may answer to.</summary>
    [MethodImpl(Hot)]
    private double CostOfTerms(Mat terms)
    {
        Mat p = Hessian, gradients = Size.TermsOf(Gradient);
        ReadOnlySpan<int> parts = instance.Parts.OfVariables[Skipped..];
        ReadOnlySpan<double> costs = units.Costs;
        bool isDiagonal = HasFreePlan;
        double sum = 0;
        for (int i = 0; i < parts.Length; i++)
        {
            int count = TermsOfVariable[i];
            double cost = p[i, i] * Dot(terms[i], terms[i], count) / 2;
            if (!isDiagonal)
            {
                cost += Dot(gradients[i], terms[i], count);
                for (int j = 0; j < i; j++)
                {
                    cost += p[i, j] * Dot(terms[i], terms[j], count);
                }
            }

            sum += costs[parts[i]] * cost;
        }

        return sum;
    }

    [MethodImpl(Hot)]
    private void Arrange(ReadOnlySpan<bool> chosen)
    {
        int count = 0, first = layout.Variables, terms = 0;
        ReadOnlySpan<int> from = problem.Response.FirstVariables;
        ReadOnlySpan<RowLimit> limits = problem.Rooms.Limits.Rows;
        for (int plain = 0; plain < 2; plain++)
        {
            int earliest = layout.Variables;
            for (int r = 0; r < chosen.Length; r++)
            {
                int reach = chosen[r] && limits[r].Sigma > 0 ? problem.TermsInReach(r) : 0;
                if (chosen[r] && (reach == 0) == (plain == 1))
                {
                    (earliest, terms) = (Math.Min(earliest, from[r]), Math.Max(terms, reach));
                    (sources[count], TermsOfCone[count], FirstVariables[count]) = (r, reach, earliest);
                    count++;
                }
            }

            (ConeCount, EndRow, first) = (plain == 0 ? count : ConeCount, count, Math.Min(first, earliest));
            for (; count % Width != 0; count++)
            {
                (sources[count], TermsOfCone[count], FirstVariables[count]) = (-1, 0, earliest);
            }
        }

        Skipped = HasFreePlan ? first : 0;
        VariableCount = layout.Variables - Skipped;
        terms = HasFreePlan ? terms : problem.Start.TermsAt(layout.Horizon - 1);
        Size = new Extent(Pad(VariableCount), Pad(ConeCount), count, terms > 0 ? Pad(terms + 1) : 0);
        for (int i = 0; i < count; i++)
        {
            FirstVariables[i] -= Skipped;
        }

        for (int i = 0; i < Size.Variables; i++)
        {
            TermsOfVariable[i] = i < VariableCount ? Math.Min(terms, problem.Start.TermsOf(Skipped + i)) : 0;
        }
    }

    [MethodImpl(Inline)]
    private void LoadResponse(int i)
    {
        Vec source = problem.Response.G[sources[i]].From(Skipped), target = G[i];
        Mat transposed = GTransposed;
        for (nint j = FirstVariables[i], end = VariableCount; j < end; j++)
        {
            target[j] = transposed[j, i] = source[j];
        }
    }

    [MethodImpl(Hot)]
    private void LoadRooms(Relaxation relaxation)
    {
        ReadOnlySpan<double> above = problem.Rooms.Above, below = problem.Rooms.Below, lengths = units.Lengths;
        ReadOnlySpan<int> parts = instance.Parts.OfRows, places = sources.AsSpan(0, EndRow);
        (Vec uppers, Vec lowers, int part, double scale) = (Rooms, Rooms.From(Size.Rows), 0, 1 / lengths[0]);
        for (int i = 0; i < places.Length; i++)
        {
            if (places[i] is >= 0 and int r)
            {
                (part, scale) = parts[r] == part ? (part, scale) : (parts[r], 1 / lengths[parts[r]]);

                // A cone's margin is not the base plan's, but follows its head.
                double margin = i < ConeCount ? Sigmas[i] * problem.Base.Stds[r] / problem.Response.Norms[r] : 0;
                (uppers[i], lowers[i]) = ((above[r] + margin) * scale, (below[r] + margin) * scale);
            }
        }

        if (hasPrices || problem.Rooms.HasPrices || relaxation.Price > 0)
        {
            LoadPrices(relaxation);
        }
    }

    [MethodImpl(Hot)]
    private void LoadPrices(Relaxation relaxation)
    {
        hasPrices = problem.Rooms.HasPrices || relaxation.Price > 0;
        Prices.AsSpan(Size.Rows).Fill(double.PositiveInfinity);
        for (int i = 0; hasPrices && i < EndRow; i++)
        {
            if (sources[i] is >= 0 and int r)
            {
                ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
                ref readonly RowLimit limit = ref problem.Rooms.Limits[r];
                Prices[i] = limit.IsPriced
                    ? limit.Price * UnitOf(r) / units.Costs[instance.Parts.OfRows[r]]
                    : relaxation.PriceOf(row) * limit.Urgency * problem.Response.Norms[r] / problem.Response.BreachUnits[row.Bound];
            }
        }
    }

    /// <summary>The terms that no input can answer to in time enter as one constant, their norm.</summary>
    [MethodImpl(Inline)]
    private void LoadTail(int i, Vec coefficients, int terms, double scale)
    {
        Vec tail = TailsOf(Limits)[i];
        int reach = TermsOfCone[i];
        double fresh = problem.Start.HiddenVariances[sources[i]];
        for (int j = 0; j < reach; j++)
        {
            tail[j] = -scale * coefficients[j];
        }

        for (int j = reach; j < terms; j++)
        {
            fresh += coefficients[j] * coefficients[j];
        }

        tail[reach] = scale * Math.Sqrt(fresh);
        Cones.Quadratic.Each[i] = new SecondOrderCone { Offset = FirstTail + (i * Size.Terms), Length = Pad(reach + (fresh > 0 ? 1 : 0)) };
    }

    [MethodImpl(Hot)]
    private void LoadCost()
    {
        Mat p = Hessian, whole = problem.Response.Hessian;
        p.Clear(Size.Variables);
        Clear(Gradient, Size.Unknowns);
        for (int i = 0; i < VariableCount; i++)
        {
            int part = instance.Parts.OfVariables[Skipped + i];
            double gradientScale = units.Lengths[part] / units.Costs[part], hessianScale = HasFreePlan ? 1 : units.Lengths[part] * gradientScale;
            p[i, i] = hessianScale * whole[Skipped + i, Skipped + i];
            if (!HasFreePlan)
            {
                Scale(p[i], hessianScale, whole[i], p.Columns);
                Scale(Size.TermsOf(Gradient)[i], gradientScale, problem.Base.TermPart[i], TermsOfVariable[i]);
                Gradient[i] = gradientScale * problem.Base.MeanPart(i);
            }
        }
    }
}
