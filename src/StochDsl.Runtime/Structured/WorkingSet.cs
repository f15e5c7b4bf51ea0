using System.Runtime.CompilerServices;
using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// The condensed problem on some of its rows, in natural units and without the variables that those rows do not reach.
/// A row whose deviation the inputs can change has a cone ‖z‖ ≤ t, which its sides m ± σt share; the other rows are plain.
/// The unknowns are the mean's v, the heads t, and the terms' V, a variable a row.
/// </summary>
internal sealed unsafe class WorkingSet
{
    private readonly Instance instance;
    private readonly CondensedProblem problem;
    private readonly Layout layout;
    private readonly int* source;

    public WorkingSet(Arena arena, Instance instance, CondensedProblem problem)
    {
        (this.instance, this.problem, layout) = (instance, problem, instance.Layout);
        int cones = Pad(layout.Rows.Count(row => row.Influenced && row.Terms > 0 && row.Info.Margin != Margin.None));
        int rows = Pad(layout.Rows.Length) + Width, n = Pad(layout.Variables), terms = Pad(layout.Terms + 1);
        Most = new Extent(n, cones, rows, terms);
        Cones = new Cones(arena, 2 * rows, cones, (2 * rows) + cones + (cones * terms));
        source = arena.Take<int>(rows);
        From = arena.Take<int>(rows);
        Reach = arena.Take<int>(rows);
        Widths = arena.Take<int>(n);
        FirstSides = arena.Take<int>(rows + 1);
        Signs = arena.Doubles(2 * rows);
        Sigma = arena.Doubles(rows);
        H = arena.Doubles((long)(rows + cones) * n);
        HT = arena.Doubles((long)rows * n);
        P = arena.Doubles((long)n * n);
        Q = arena.Doubles(Most.Unknowns);
        Limits = arena.Doubles(Cones.Capacity);
    }

    public Extent Most { get; }

    public Extent Size { get; private set; }

    public Cones Cones { get; }

    /// <summary>The rows with a cone come first. Plain rows follow from <see cref="Extent.Cones"/> up to <see cref="EndRow"/>.</summary>
    public int ConeCount { get; private set; }

    public int EndRow { get; private set; }

    /// <summary>How many variables are left out at the end of the horizon.</summary>
    public int Skipped { get; private set; }

    public int VariableCount { get; private set; }

    public int Unknowns => Size.FirstTerm + (VariableCount * Size.Stride);

    /// <summary>Where the tails begin in a vector of the cones.</summary>
    public int FirstTail => Cones.Quadratic.FirstHead + Size.Cones;

    public bool IsDiagonal => problem.Response.HasFreePlan;

    /// <summary>The first variable that reaches each row or an earlier one of its kind.</summary>
    public int* From { get; }

    /// <summary>For each cone, the terms that its inputs can answer to.</summary>
    public int* Reach { get; }

    /// <summary>For each variable, the terms that it may answer to.</summary>
    public int* Widths { get; }

    public int* FirstSides { get; }

    /// <summary>1 for an upper side, -1 for a lower one.</summary>
    public double* Signs { get; }

    public double* Sigma { get; }

    /// <summary>The rows' responses, with room below them for one more row a cone.</summary>
    public double* H { get; }

    public double* HT { get; }

    public double* P { get; }

    public double* Q { get; }

    public double* Limits { get; }

    [MethodImpl(Hot)]
    public void Load(ReadOnlySpan<bool> chosen, Units units, Relaxation relaxation)
    {
        Arrange(chosen);
        (int n, int cones, int rows, int stride) = Size;
        Clear(H, rows * n);
        Clear(HT, rows * n);
        int sides = 0;
        for (int i = 0; i < rows; i++)
        {
            FirstSides[i] = sides;
            Sigma[i] = 0;
            if (source[i] >= 0)
            {
                BoundValues bound = instance.Values.Of(layout.Rows[source[i]]);
                sides += (double.IsFinite(bound.Lower) ? 1 : 0) + (double.IsFinite(bound.Upper) ? 1 : 0);
            }
        }

        FirstSides[rows] = sides;
        Cones.Resize(sides, ConeCount, Pad(sides) + cones + (ConeCount * stride));
        Clear(Limits, Cones.Length);
        for (int i = 0; i < EndRow; i++)
        {
            if (source[i] >= 0)
            {
                LoadRow(i, source[i], units, relaxation);
            }
        }

        LoadCost(units);
    }

    /// <summary>Copies a row of a matrix that is shaped like H, times a weight.</summary>
    [MethodImpl(Inline)]
    public void Weigh(double* result, int row, double weight, double* matrix)
    {
        int n = Size.Variables, first = From[row] & -Width, at = (row * n) + first;
        Scale(result + at, weight, matrix + at, n - first);
    }

    /// <summary>The part of a cone's deviation that no input can answer to.</summary>
    [MethodImpl(Inline)]
    public double RestOf(int cone) => Limits[Cones.Quadratic.Each[cone].Offset + Reach[cone]];

    /// <summary>The row of the whole problem that stands at a place, or -1 for padding.</summary>
    public int Source(int place) => source[place];

    [MethodImpl(Hot)]
    private void Arrange(ReadOnlySpan<bool> chosen)
    {
        int count = 0, first = layout.Variables, terms = 0;
        int[] from = problem.Response.From;
        for (int plain = 0; plain < 2; plain++)
        {
            int earliest = layout.Variables;
            for (int r = 0; r < chosen.Length; r++)
            {
                int reach = chosen[r] && instance.Deviations[r] > 0 ? instance.TermsAt(layout.StepOf(from[r])) : 0;
                if (chosen[r] && (reach == 0) == (plain == 1))
                {
                    (earliest, terms) = (Math.Min(earliest, from[r]), Math.Max(terms, reach));
                    source[count] = r;
                    Reach[count] = reach;
                    From[count++] = earliest;
                }
            }

            (ConeCount, EndRow, first) = (plain == 0 ? count : ConeCount, count, Math.Min(first, earliest));
            for (; count % Width != 0; count++)
            {
                source[count] = -1;
                Reach[count] = 0;
                From[count] = earliest;
            }
        }

        Skipped = IsDiagonal ? first : 0;
        VariableCount = layout.Variables - Skipped;
        terms = IsDiagonal ? terms : instance.TermsAt(layout.Horizon - 1);
        Size = new Extent(Pad(VariableCount), Pad(ConeCount), count, terms > 0 ? Pad(terms + 1) : 0);
        for (int i = 0; i < count; i++)
        {
            From[i] -= Skipped;
        }

        for (int i = 0; i < Size.Variables; i++)
        {
            Widths[i] = i < VariableCount ? Math.Min(terms, instance.TermsAt(layout.StepOf(Skipped + i))) : 0;
        }
    }

    [MethodImpl(Hot)]
    private void LoadRow(int i, int r, Units units, Relaxation relaxation)
    {
        ref readonly BoundRow row = ref layout.Rows[r];
        Response response = problem.Response;
        double* h = response.Rows + ((long)r * response.Stride) + Skipped;
        for (int j = From[i], n = Size.Variables, rows = Size.Rows; j < VariableCount; j++)
        {
            H[(i * n) + j] = HT[(j * rows) + i] = h[j];
        }

        BoundValues bound = instance.Values.Of(row);
        double scale = 1 / (response.Norms[r] * units.Length), mean = problem.Base.Means[r];
        double margin = i < ConeCount ? 0 : instance.Deviations[r] * problem.Base.Std[r];
        double price = row.Info.Soft ? bound.Price / (scale * units.Cost) : relaxation.PriceOf(row) * response.Norms[r] / instance.BoundScales[row.Bound];
        for (int sign = 1, side = FirstSides[i]; sign >= -1; sign -= 2)
        {
            double room = sign > 0 ? bound.Upper - mean : mean - bound.Lower;
            if (double.IsFinite(sign > 0 ? bound.Upper : bound.Lower))
            {
                Signs[side] = sign;
                Limits[side] = (room - margin) * scale;
                Cones.Linear.SetPrice(side++, price);
            }
        }

        if (i < ConeCount)
        {
            Sigma[i] = instance.Deviations[r];
            LoadTail(i, problem.Base.Tails + ((long)r * problem.Base.Stride), row.Terms, scale);
        }
    }

    /// <summary>The terms that no input can answer to in time enter as one constant, their norm.</summary>
    [MethodImpl(Inline)]
    private void LoadTail(int i, double* coefficients, int terms, double scale)
    {
        int offset = FirstTail + (i * Size.Stride), reach = Reach[i];
        double rest = 0;
        for (int j = 0; j < reach; j++)
        {
            Limits[offset + j] = -scale * coefficients[j];
        }

        for (int j = reach; j < terms; j++)
        {
            rest += coefficients[j] * coefficients[j];
        }

        Limits[offset + reach] = scale * Math.Sqrt(rest);
        Cones.Quadratic.Each[i] = new SecondOrderCone { Offset = offset, Length = Pad(reach + (rest > 0 ? 1 : 0)) };
    }

    [MethodImpl(Hot)]
    private void LoadCost(Units units)
    {
        int n = Size.Variables;
        double curvature = units.Length * units.Length / units.Cost, slope = units.Length / units.Cost;
        Clear(P, n * n);
        Clear(Q, Size.Unknowns);
        for (int i = 0; i < VariableCount; i++)
        {
            double* row = problem.Response.Hessian + ((long)(Skipped + i) * problem.Response.Stride) + Skipped;
            P[(i * n) + i] = curvature * row[i];
            if (!IsDiagonal)
            {
                Scale(P + (i * n), curvature, row, n);
                Scale(Q + Size.FirstTerm + (i * Size.Stride), slope, problem.Base.TermPart + ((long)i * problem.Base.Stride), Widths[i]);
                Q[i] = slope * Dot(instance.Origin, problem.Base.MeanPart[i]);
            }
        }
    }
}
