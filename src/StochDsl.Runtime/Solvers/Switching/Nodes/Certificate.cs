using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// Holds a tableau's point to the program's own numbers. For multipliers μ of the right signs and the limits h that they belong to,
/// cost(x) + Σ μ (y - h) is a lower bound wherever Px + q + Σ μ a = 0, so what is left of that sum is taken off it.
/// </summary>
internal sealed class Certificate(Arena arena, DenseProgram program, Tableau tableau, Segments segments)
{
    /// <summary>A bound may lie below its objective by so many times the cost's rounding, or by this share of the cost.</summary>
    public const double SlacksOfRounding = 100;
    private const double ShareOfCost = 1e-7;

    /// <summary>What rounding leaves of a sum, as a share of its terms.</summary>
    private const double Noise = 1e-12;

    private readonly double[] values = new double[program.Quantities], multipliers = new double[program.Quantities];
    private readonly Vec x = arena.Vector(Pad(program.Columns)), residual = arena.Vector(Pad(program.Columns));
    private readonly Vec ray = arena.Vector(Pad(program.Columns));
    private double scale;

    public ReadOnlySpan<double> Values => values;

    public ReadOnlySpan<double> Multipliers => multipliers;

    /// <inheritdoc cref="NodeResult.Conceded"/>
    public double Conceded { get; private set; }

    private double Cost { get; set; }

    /// <summary>The cost and the prices paid.</summary>
    public double Objective { get; private set; }

    public double Bound { get; private set; }

    /// <summary>The bound from the tableau alone, in its units. There x'Px = -q'x - Σ μ (y - b).</summary>
    [MethodImpl(Hot)]
    public double EstimateBound(double costScale)
    {
        double linear = 0;
        for (int j = 0; j < program.Columns; j++)
        {
            linear += program.Gradient[j] * tableau.ValueOf(j);
        }

        double sum = costScale * (program.Constant + (linear / 2));
        for (int i = 0; i < values.Length; i++)
        {
            if (segments[i] != Segment.Inside)
            {
                sum += tableau.MultiplierOf(i) * (((tableau.ValueOf(i) + program.Offsets[i]) / 2) - segments.LimitOf(i));
            }
        }

        return sum;
    }

    /// <returns>Whether the rows have the values that the tableau says, and the bound is as good as the objective.</returns>
    [MethodImpl(Hot)]
    public bool Measure(double costScale)
    {
        scale = costScale;
        double drift = FindValues();
        Conceded = 0;
        double forces = 0;
        double paid = 0;
        double leaning = 0;
        for (int i = 0; i < values.Length; i++)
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
            leaning += term;
            forces += Math.Abs(multiplier);
            AddQuantity(residual, multiplier, i);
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
        // Each error is known before any is removed, since a move changes the others.
        for (int i = 0; i < values.Length; i++)
        {
            double excess = (scale * multipliers[i]) - tableau.MultiplierOf(i);
            AddQuantity(residual, -excess / scale, i);
            values[i] -= tableau.ValueOf(i);
        }

        for (int i = 0; i < values.Length; i++)
        {
            bool isColumn = i < program.Columns;
            double error = isColumn ? scale * residual[i] : values[i];
            if (isColumn == tableau.IsHeld(i))
            {
                tableau.Following[i] += error;
            }
            else
            {
                double given = tableau.Given[i];
                tableau.Move(i, isColumn ? error : -error);
                tableau.Given[i] = given;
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
        for (int i = 0; i < values.Length; i++)
        {
            double rate = i == loose ? direction : tableau.IsHeld(i) ? -direction * tableau[loose][i] : 0;
            double limit = rate > 0 ? segments.Upper[i] : segments.Lower[i];
            if (rate != 0 && double.IsFinite(limit) && double.IsInfinity(segments.Prices[i]))
            {
                rise += rate * (values[i] - limit);
                AddQuantity(ray, rate, i);
            }
        }

        for (int j = 0; j < program.Columns; j++)
        {
            rise -= Math.Abs(ray[j]) * ReachOf(j);
        }

        return rise > 0;
    }

    /// <summary>How far a column may be from its value in any other plan. One without limits is taken to stay within its own size.</summary>
    [MethodImpl(Inline)]
    private double ReachOf(int column)
    {
        double range = program.Upper[column] - program.Lower[column];
        return double.IsFinite(range) ? range : 1 + Math.Abs(x[column]);
    }

    [MethodImpl(Inline)]
    private void AddQuantity(Vec sum, double factor, int quantity)
    {
        if (quantity < program.Columns)
        {
            sum[quantity] += factor;
        }
        else
        {
            program.AddRow(sum, factor, quantity);
        }
    }

    /// <summary>Finds the values, the cost, and its gradient as the start of the residual.</summary>
    /// <returns>The most by which the tableau has a row wrong, or NaN.</returns>
    [MethodImpl(Hot)]
    private double FindValues()
    {
        int count = program.Columns;
        for (int j = 0; j < count; j++)
        {
            x[j] = values[j] = tableau.ValueOf(j);
        }

        Copy(residual, program.Gradient, count);
        if (program.IsQuadratic)
        {
            MatVec.MultiplyTransposed(residual, residual, program.Hessian, x, count);
        }

        Cost = program.Constant + ((Dot(program.Gradient, x, count) + Dot(residual, x, count)) / 2);
        double drift = 0;
        for (int i = count; i < values.Length; i++)
        {
            values[i] = program.ValueOf(i, x);
            drift = Max(Math.Abs(values[i] - tableau.ValueOf(i)) - (Noise * Math.Abs(values[i])), drift);
        }

        return drift + (0 * Cost);
    }
}
