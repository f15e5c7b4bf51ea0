using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// Writes the problem of the means as a <see cref="DenseProgram"/>, with each margin as a fixed distance.
/// A hard bound on one input becomes the limits of its column, and any other bound a row.
/// </summary>
internal sealed class MeanProgram
{
    /// <summary>Rounding leaves this share of the cost's gross size uncertain.</summary>
    private const double RoundingShare = 1e-12;

    /// <summary>
    /// Where the limits contradict each other, breaking the least urgent row by one unit costs this many times what any input can.
    /// </summary>
    private const double BreachPrice = 100;

    /// <summary>An actuator limit that must give way is dearer than a bound on outputs by this factor.</summary>
    private const double ActuatorPrice = 100;

    /// <summary>
    /// A row on inputs counts in at most so many times its largest continuous entry. Otherwise u ≤ 1e9·on would hold u to 1, not to 0.
    /// </summary>
    private const double MostWeight = 100;

    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly Layout layout;

    /// <summary>For each row of the layout its quantity, or -1 for the second of a folded kink.</summary>
    private readonly int[] quantities;
    private readonly double[] units, boundUnits;
    private readonly InputUnits inputUnits;

    /// <summary>The most that one column's unit costs.</summary>
    private double costUnit;

    /// <param name="spareRows">For the caller to write.</param>
    public MeanProgram(Arena arena, CondensedProblem problem, Columns columns, int spareRows)
    {
        this.problem = problem;
        instance = problem.Instance;
        layout = instance.Layout;
        Columns = columns;
        Responses = new InputResponses(arena, problem, columns);
        int count = columns.Count;
        quantities =
        [
            .. layout.Rows.Select((row, r) =>
                columns.Folded.IsSecond(r) ? -1 : LoneInputOf(layout, row) is >= 0 and int input ? columns[row.Step, input] : count++),
        ];
        FirstSpare = count;
        Dense = new DenseProgram(arena, columns.Count, count - columns.Count + spareRows);
        units = [.. Enumerable.Repeat(1.0, Dense.Quantities)];
        inputUnits = new InputUnits(problem, columns, Responses);
        boundUnits = new double[layout.RowsOf.Length];
    }

    public Columns Columns { get; }

    public InputResponses Responses { get; }

    public DenseProgram Dense { get; }

    /// <summary>The quantities from here on stand for no row of the layout.</summary>
    public int FirstSpare { get; }

    /// <summary>Whether the limits of some input alone contradict each other.</summary>
    public bool IsContradictory { get; private set; }

    /// <summary>The largest entry of a whole input in any row, and at least 1. What is left of its rounding counts so many times.</summary>
    public double Leverage { get; private set; }

    /// <summary>The one input that a hard bound is on, or -1.</summary>
    public static int LoneInputOf(Layout layout, in BoundRow row) =>
        row is { Firmness: Firmness.Box, Info.Soft: false } && layout.Structure.Cones.Row(row.Bound) is [int slot] && slot >= layout.States
            && slot < layout.FirstDisturbance
        ? slot - layout.States
        : -1;

    public int QuantityOf(int row) => quantities[row];

    /// <summary>What 1 stands for in a quantity.</summary>
    public double UnitOf(int quantity) => units[quantity];

    /// <summary>Some limits of a row of the layout, as limits of its quantity. They cross where no value keeps them.</summary>
    [MethodImpl(Hot)]
    public (double Lower, double Upper) Scaled(int row, double lower, double upper)
    {
        int quantity = quantities[row];
        double unit = units[quantity] * (quantity < Dense.Columns ? instance.Values.CoefficientsOf(layout.Rows.ItemRef(row))[0] : 1);
        if (unit == 0)
        {
            double side = lower <= 0 && upper >= 0 ? double.PositiveInfinity : double.NegativeInfinity;
            return (-side, side);
        }

        return unit > 0 ? (lower / unit, upper / unit) : (upper / unit, lower / unit);
    }

    /// <summary>Follows the problem to its new start. The limits are left to <see cref="SetLimits"/>.</summary>
    /// <param name="otherCosts">What the plan's cost has beside that of the mean.</param>
    [MethodImpl(Hot)]
    public void Update(RowLimits limits, double otherCosts)
    {
        Responses.Update();
        inputUnits.Update(limits);
        for (int column = 0; column < Columns.Count; column++)
        {
            units[column] = inputUnits[Columns.InputOf(column)];
        }

        WriteRows();
        WriteCost(otherCosts);
    }

    /// <param name="stds">The standard deviation that each row's margin is counted in, or none for no margins.</param>
    /// <param name="yielding">Hard rows up to this firmness get a price.</param>
    [MethodImpl(Hot)]
    public void SetLimits(RowLimits limits, ReadOnlySpan<double> stds, Firmness? yielding)
    {
        IsContradictory = false;
        SetInputLimits();
        double leastUrgency = 1;
        foreach (ref readonly RowLimit limit in limits.Rows)
        {
            leastUrgency = Min(limit.Urgency, leastUrgency);
        }

        foreach (FoldedKink kink in Columns.Folded.All)
        {
            (double upper, double price) = Responses.LimitsOf(kink);
            int quantity = quantities[kink.FirstRow];
            double scaled = price > 0 ? upper / units[quantity] : double.PositiveInfinity;
            SetRow(quantity, double.NegativeInfinity, scaled, price * units[quantity]);
        }

        for (int r = 0; r < quantities.Length; r++)
        {
            if (Columns.Folded.HasRow(r))
            {
                continue;
            }

            RowLimit limit = problem.Response.LeftOut[r] ? limits[r].Dropped : limits[r];
            double margin = stds.IsEmpty ? 0 : limit.Sigma * stds[r];
            (double lower, double upper) = Scaled(r, limit.Lower + margin, limit.Upper - margin);
            if (quantities[r] < Dense.Columns)
            {
                NarrowColumn(quantities[r], lower, upper);
                continue;
            }

            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            bool yields = row.Firmness <= yielding && !row.IsAlternative && !layout.IsOfCost(row.Bound);
            Dense.IsConceded[quantities[r]] = yields && !limit.IsPriced;
            double price = Dense.IsConceded[quantities[r]] ? PriceOfBreach(row) * limit.Urgency / leastUrgency : limit.Price;
            SetRow(quantities[r], lower, upper, price * units[quantities[r]]);
        }
    }

    /// <summary>For each unit of a row as the layout has it.</summary>
    private double PriceOfBreach(in BoundRow row) =>
        BreachPrice * (row.Firmness == Firmness.Output ? 1 : ActuatorPrice) * costUnit / boundUnits[row.Bound];

    /// <summary>Margins that leave no room between them are broken least in the middle.</summary>
    [MethodImpl(Inline)]
    private void SetRow(int quantity, double lower, double upper, double price)
    {
        bool crosses = lower > upper && price < double.PositiveInfinity;
        Dense.Lower[quantity] = crosses ? upper : lower;
        Dense.Upper[quantity] = crosses ? lower : upper;
        Dense.Prices[quantity] = price;
    }

    [MethodImpl(Hot)]
    private void SetInputLimits()
    {
        Restraints restraints = problem.Start.Restraints;
        for (int column = 0; column < Columns.Count; column++)
        {
            int input = Columns.InputOf(column);
            bool isManual = restraints.IsManual(input);
            Dense.Lower[column] = isManual ? 0 : double.NegativeInfinity;
            Dense.Upper[column] = isManual ? 0 : double.PositiveInfinity;
            Dense.Prices[column] = double.PositiveInfinity;
            Dense.IsWhole[column] = layout.Switches.IsWhole(input) && !isManual;
        }

        InputLimits limits = instance.InputLimits;
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Actuators; i++)
            {
                if (!restraints.IsManual(i))
                {
                    NarrowColumn(Columns[k, i], limits.Lowest[k, i] / inputUnits[i], limits.Highest[k, i] / inputUnits[i]);
                }
            }
        }
    }

    /// <summary>Limits that contradict the earlier ones leave the column at the nearest value that it had.</summary>
    [MethodImpl(Inline)]
    private void NarrowColumn(int column, double lower, double upper)
    {
        if (Dense.IsWhole[column])
        {
            (lower, upper) = DenseProgram.WholeWithin(lower, upper);
        }

        IsContradictory |= Max(lower, Dense.Lower[column]) > Min(upper, Dense.Upper[column]) + DenseProgram.Tolerance;
        if (lower < double.PositiveInfinity)
        {
            Dense.Lower[column] = Min(Max(lower, Dense.Lower[column]), Dense.Upper[column]);
            Dense.Upper[column] = Max(Min(upper, Dense.Upper[column]), Dense.Lower[column]);
        }
    }

    [MethodImpl(Hot)]
    private void WriteRows()
    {
        Array.Clear(boundUnits);
        Leverage = 1;
        for (int r = 0; r < quantities.Length; r++)
        {
            int quantity = quantities[r];
            if (quantity < Dense.Columns)
            {
                continue;
            }

            Vec row = Dense.Row(quantity);
            Vec response = Responses.Rows[r];

            // The padding may hold NaN from an earlier row that overflowed.
            row.AsSpan(Pad(Dense.Columns))[Dense.Columns..].Clear();
            for (int column = 0; column < Dense.Columns; column++)
            {
                row[column] = response[column] * units[column];
            }

            double largest = problem.Response.LeftOut[r] ? 0 : MaxAbs(row, Dense.Columns);
            if (largest > 0 && layout.Rows.ItemRef(r).Firmness == Firmness.Coupled && LargestContinuous(row) is > 0 and double continuous)
            {
                Leverage = Max(largest / (MostWeight * continuous), Leverage);
                largest = Min(MostWeight * continuous, largest);
            }

            Scale(row, largest > 0 ? 1 / largest : 0, row, Dense.Columns);
            units[quantity] = largest > 0 ? largest : 1 + Math.Abs(Responses.Offsets[r]);
            Dense.Offsets[quantity] = Responses.Offsets[r] / units[quantity];
            Dense.FindExtent(quantity);
            int bound = layout.Rows.ItemRef(r).Bound;
            boundUnits[bound] = Max(largest, boundUnits[bound]);
        }
    }

    [MethodImpl(Inline)]
    private double LargestContinuous(Vec row)
    {
        double largest = 0;
        for (int column = 0; column < Dense.Columns; column++)
        {
            if (row[column] != 0 && !layout.Switches.IsWhole(Columns.InputOf(column)))
            {
                largest = Max(Math.Abs(row[column]), largest);
            }
        }

        return largest;
    }

    [MethodImpl(Hot)]
    private void WriteCost(double otherCosts)
    {
        Dense.Constant = Responses.Cost + otherCosts;
        Dense.IsQuadratic = false;
        costUnit = 0;
        double gross = Math.Abs(Responses.Cost) + Math.Abs(otherCosts);
        for (int i = 0; i < Dense.Columns; i++)
        {
            Vec row = Dense.Hessian[i];
            for (int j = 0; j < Dense.Columns; j++)
            {
                row[j] = Responses.Hessian[i, j] * units[i] * units[j];
            }

            Dense.Gradient[i] = Responses.Gradient[i] * units[i];
            Dense.IsQuadratic |= row[i] > 0;
            costUnit = Max(Math.Abs(Dense.Gradient[i]) + row[i], costUnit);
            gross += Math.Abs(Dense.Gradient[i]) + row[i];
        }

        foreach (FoldedKink kink in Columns.Folded.All)
        {
            costUnit = Max(Responses.LimitsOf(kink).Price * boundUnits[layout.Rows.ItemRef(kink.FirstRow).Bound], costUnit);
        }

        costUnit = costUnit > 0 ? costUnit : 1;
        Dense.Rounding = RoundingShare * (gross + costUnit);
    }
}
