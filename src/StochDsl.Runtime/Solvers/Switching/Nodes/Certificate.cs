using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// Holds a tableau's point to the program's own numbers. For multipliers μ of the right signs and the limits h that they belong to,
/// cost(x) + Σ μ (y - h) is a lower bound wherever Px + q + Σ μ a = 0, so what is left of that sum is taken off it.
/// </summary>
internal sealed class Certificate(Arena arena, DenseProgram program, Domain domain, Tableau tableau, Segments segments)
{
    /// <summary>A bound may lie below its objective by so many times the cost's rounding, or by this share of the cost.</summary>
    public const double SlacksOfRounding = 100;
    private const double ShareOfCost = 1e-7;

    /// <summary>A column without limits is taken to stay within so many times its own size.</summary>
    private const double UnlimitedReach = 100;

    /// <summary>What rounding leaves of a sum, as a share of its terms.</summary>
    private const double Noise = 1e-12;

    private readonly Vec values = arena.Vector(Pad(program.Quantities));
    private readonly double[] multipliers = new double[program.Quantities];
    private readonly Vec x = arena.Vector(Pad(program.Columns)), residual = arena.Vector(Pad(program.Columns));
    private readonly Vec ray = arena.Vector(Pad(program.Columns));
    private double scale;

    /// <summary>Of each quantity, as <see cref="FindValues"/> has left them.</summary>
    public Vec Values => values;

    public ReadOnlySpan<double> Multipliers => multipliers;

    /// <summary>What <see cref="Measure"/> has found, for a point that has passed.</summary>
    public NodeResult Solution => new(NodeStatus.Solved, Objective, Conceded, Doubt: Max(Objective - Bound, 0));

    public double Bound { get; private set; }

    private double Conceded { get; set; }

    private double Cost { get; set; }

    /// <summary>The cost and the prices paid.</summary>
    private double Objective { get; set; }

    /// <summary>Finds the rows from the tableau's columns.</summary>
    [MethodImpl(Hot)]
    public void FindValues()
    {
        for (int j = 0; j < program.Columns; j++)
        {
            x[j] = values[j] = tableau.ValueOf(j);
        }

        program.FindRows(x, values);
    }

    /// <summary>The bound at those values if the tableau is right, in its units. There x'Px = -q'x - Σ μ (y - b).</summary>
    [MethodImpl(Hot)]
    public double EstimateBound(double costScale)
    {
        double sum = costScale * (program.Constant + (Dot(program.Gradient, x, program.Columns) / 2));
        for (int i = 0; i < multipliers.Length; i++)
        {
            if (segments[i] != Segment.Inside)
            {
                sum += tableau.MultiplierOf(i) * (((values[i] + program.Offsets[i]) / 2) - segments.LimitOf(i));
            }
        }

        return sum;
    }

    /// <summary>Judges the values that were found last.</summary>
    /// <returns>Whether the held rows are at their limits, and the bound is as good as the objective.</returns>
    [MethodImpl(Hot)]
    public bool Measure(double costScale)
    {
        scale = costScale;
        FindCost();
        double drift = 0;
        Conceded = 0;
        double forces = 0;
        double paid = 0;
        double leaning = 0;
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = 0;
            if (segments[i] == Segment.Inside)
            {
                continue;
            }

            (double least, double most) = segments.MultipliersOf(i);
            double multiplier = multipliers[i] = Min(Max(tableau.MultiplierOf(i), least), most) / costScale;
            double term = multiplier * (values[i] - segments.LimitOf(i));
            paid += segments[i] is Segment.Below or Segment.Above ? term : 0;
            Conceded += program.IsConceded[i] && term > 2 * DenseProgram.Tolerance * program.Prices[i] ? term : 0;
            drift = Max(tableau.IsHeld(i) ? Math.Abs(values[i] - tableau.ValueOf(i)) - (Noise * Math.Abs(values[i])) : 0, drift);
            leaning += term;
            forces += Math.Abs(multiplier);
            program.AddGradient(residual, multiplier, i);
        }

        double doubt = 0;
        for (int j = 0; j < program.Columns; j++)
        {
            doubt += Math.Abs(residual[j]) * ReachOf(j);
        }

        Objective = Cost + paid;
        Bound = Cost + leaning - doubt;
        double allowed = (SlacksOfRounding * program.Rounding) + (ShareOfCost * Math.Abs(Objective)) + (Noise * forces);
        return drift <= DenseProgram.Tolerance && Math.Abs(Objective - Bound) <= allowed;
    }

    /// <summary>Takes out of the tableau's point what <see cref="Measure"/> has found wrong with it.</summary>
    [MethodImpl(Hot)]
    public void Correct()
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            program.AddGradient(residual, (tableau.MultiplierOf(i) / scale) - multipliers[i], i);
        }

        for (int i = 0; i < multipliers.Length; i++)
        {
            bool isColumn = i < program.Columns;
            if (isColumn && tableau.IsHeld(i))
            {
                tableau.Following[i] += scale * residual[i];
            }
            else if (isColumn || tableau.IsHeld(i))
            {
                // The number that is given was not what it should be, so it is moved there.
                double given = tableau.Given[tableau.PlaceOf(i)];
                tableau.Move(i, isColumn ? scale * residual[i] : given - values[i]);
                tableau.Given[tableau.PlaceOf(i)] = given;
            }
        }
    }

    /// <summary>Farkas's lemma: along a ray of multipliers that leaves the balance as it is, the bound rises without end.</summary>
    /// <param name="loose">Its multiplier leads the ray, and those of the held quantities follow.</param>
    [MethodImpl(Hot)]
    public bool ProvesInfeasible(int loose, double direction)
    {
        Clear(ray, Pad(program.Columns));
        double rise = 0;
        tableau.Admit(loose);
        for (int i = 0; i < multipliers.Length; i++)
        {
            double rate = i == loose ? direction : tableau.IsHeld(i) ? -direction * tableau[loose, i] : 0;
            double limit = rate > 0 ? segments.Upper[i] : segments.Lower[i];
            bool exists = double.IsFinite(limit) && limit == (rate > 0 ? domain.Upper[i] : domain.Lower[i]);
            if (rate != 0 && exists && double.IsInfinity(segments.Prices[i]))
            {
                rise += rate * (values[i] - limit);
                program.AddGradient(ray, rate, i);
            }
        }

        tableau.Evict(loose);
        for (int j = 0; j < program.Columns; j++)
        {
            rise -= Math.Abs(ray[j]) * ReachOf(j);
        }

        return rise > 0;
    }

    /// <summary>How far a column may be from its value in any other plan.</summary>
    [MethodImpl(Inline)]
    private double ReachOf(int column)
    {
        double reach = Max(program.Upper[column] - x[column], x[column] - program.Lower[column]);
        return reach <= 2 * DenseProgram.Far ? reach : UnlimitedReach * (1 + Math.Abs(x[column]));
    }

    /// <summary>Finds the cost, and its gradient as the start of the residual.</summary>
    [MethodImpl(Hot)]
    private void FindCost()
    {
        int count = program.Columns;

        // The padding is written too, or a NaN that a failed solve has left there would fail all later ones.
        Copy(residual, program.Gradient, Pad(count));
        if (program.IsQuadratic)
        {
            MatVec.MultiplyTransposed(residual, residual, program.Hessian, x, count);
        }

        Cost = program.Constant + ((Dot(program.Gradient, x, count) + Dot(residual, x, count)) / 2);
    }
}
