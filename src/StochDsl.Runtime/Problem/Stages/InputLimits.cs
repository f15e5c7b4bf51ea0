using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>What the bounds on inputs alone leave each input: its limits at each step, its largest move, and its range.</summary>
internal sealed class InputLimits(Layout layout, StageValues values)
{
    /// <summary>A rate limit counts as a range of so many of its moves.</summary>
    private const double Moves = 4;

    private readonly Table<double> lowest = new(layout.Horizon, layout.Inputs), highest = new(layout.Horizon, layout.Inputs);
    private readonly double[] ranges = new double[layout.Inputs], rates = new double[layout.Inputs];

    public ReadOnlyTable<double> Lowest => lowest;

    public ReadOnlyTable<double> Highest => highest;

    /// <summary>The distance between each input's limits at step 0, or infinity.</summary>
    public ReadOnlySpan<double> Ranges => ranges;

    /// <summary>The largest move of each input in one step, or infinity.</summary>
    public ReadOnlySpan<double> Rates => rates;

    public void Update()
    {
        Array.Fill(lowest.All, double.NegativeInfinity);
        Array.Fill(highest.All, double.PositiveInfinity);
        Array.Fill(ranges, double.PositiveInfinity);
        Array.Fill(rates, double.PositiveInfinity);
        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            if (row.Firmness == Firmness.Box || (row.Firmness == Firmness.Coupled && row.Step == 0))
            {
                Take(row);
            }
        }

        for (int input = 0; input < ranges.Length; input++)
        {
            ranges[input] = Math.Max(Math.Min(highest[0, input] - lowest[0, input], ranges[input]), 0);
        }
    }

    private void Take(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> factors = values.CoefficientsOf(row);
        for (int p = 0; p < slots.Length; p++)
        {
            int input = slots[p] - layout.States;
            if (input < 0 || input >= layout.Inputs || factors[p] == 0 || row.Step == layout.Horizon)
            {
                continue;
            }

            double first = values.Of(row).Lower / factors[p];
            double second = values.Of(row).Upper / factors[p];
            if (row.Firmness == Firmness.Box)
            {
                lowest[row.Step, input] = Math.Max(lowest[row.Step, input], Math.Min(first, second));
                highest[row.Step, input] = Math.Min(highest[row.Step, input], Math.Max(first, second));
            }
            else if (first != second)
            {
                // An equality ties inputs to each other, and leaves each its range.
                ranges[input] = Math.Min(ranges[input], Moves * Math.Abs(first - second));
                if (slots.Length == 2 && slots[1 - p] == layout.PreviousInputs[input])
                {
                    rates[input] = Math.Min(rates[input], Math.Max(Math.Abs(first), Math.Abs(second)));
                }
            }
        }
    }
}
