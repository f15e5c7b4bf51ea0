using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>What the bounds on inputs alone leave each input: its limits at each step, its largest move, and its range.</summary>
internal sealed class InputLimits(Layout layout, StageValues values)
{
    /// <summary>A rate limit counts as a range of so many of its moves.</summary>
    private const double Moves = 4;

    /// <summary>A limit is passed on through so many other inputs at most.</summary>
    private const int Rounds = 3;

    /// <summary>A limit that misses a whole number by less is rounding.</summary>
    private const double Rounding = 1e-9;

    private readonly Table<double> lowest = new(layout.Horizon, layout.Inputs), highest = new(layout.Horizon, layout.Inputs);
    private readonly double[] ranges = new double[layout.Inputs], rates = new double[layout.Inputs];

    public ReadOnlyTable<double> Lowest => lowest;

    public ReadOnlyTable<double> Highest => highest;

    /// <summary>The distance between each input's limits at step 0, or infinity.</summary>
    public ReadOnlySpan<double> Ranges => ranges;

    /// <summary>The largest move of each input in one step, or infinity.</summary>
    public ReadOnlySpan<double> Rates => rates;

    /// <summary>Whether some input that is not whole stands strictly between its limits.</summary>
    public bool AnyModulates(ReadOnlySpan<double> inputs)
    {
        for (int input = 0; input < layout.Actuators; input++)
        {
            if (!layout.Switches.IsWhole(input) && inputs[input] > lowest[0, input] && inputs[input] < highest[0, input])
            {
                return true;
            }
        }

        return false;
    }

    /// <param name="state">If it is given, an input keeps its value for the dwell time that it has still to serve there.</param>
    public void Update(ReadOnlySpan<double> state = default)
    {
        Array.Fill(lowest.All, double.NegativeInfinity);
        Array.Fill(highest.All, double.PositiveInfinity);
        Array.Fill(ranges, double.PositiveInfinity);
        Array.Fill(rates, double.PositiveInfinity);
        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            if (Counts(row) && (row.Firmness == Firmness.Box || (row.Firmness == Firmness.Coupled && row.Step == 0)))
            {
                Take(row);
            }
        }

        if (layout.Switches.Exist)
        {
            Lock(state);
            FindImpliedLimits();
        }

        for (int input = 0; input < ranges.Length; input++)
        {
            ranges[input] = Math.Max(Math.Min(highest[0, input] - lowest[0, input], ranges[input]), 0);
        }
    }

    /// <summary>A search for switch positions counts on these limits, so there they come from hard bounds alone.</summary>
    private bool Counts(in BoundRow row) => !row.IsAlternative && !(row.Info.Soft && layout.Switches.Exist);

    private void Lock(ReadOnlySpan<double> state)
    {
        foreach (DwellTime dwell in state.IsEmpty ? [] : layout.Switches.Dwells)
        {
            double last = dwell.Last(state);
            int end = Math.Min(dwell.StepsLeft(state), layout.Horizon);
            for (int k = 0; k < end && last >= lowest[k, dwell.Input] && last <= highest[k, dwell.Input]; k++)
            {
                lowest[k, dwell.Input] = highest[k, dwell.Input] = last;
            }
        }
    }

    /// <summary>An input beside a switch often has its limits from that, as in speed ≤ on.</summary>
    private void FindImpliedLimits()
    {
        for (int round = 0; round < Rounds; round++)
        {
            RoundWholeInputs();
            foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
            {
                if (row.Firmness == Firmness.Coupled && Counts(row) && row.Step < layout.Horizon)
                {
                    PassOn(row);
                }
            }
        }

        RoundWholeInputs();
    }

    /// <summary>Where no whole number lies within the limits, the input is left the nearest.</summary>
    private void RoundWholeInputs()
    {
        for (int i = 0; i < lowest.All.Length; i++)
        {
            if (layout.Switches.IsWhole(i % layout.Inputs))
            {
                double least = Math.Ceiling(lowest.All[i] - Rounding);
                double most = Math.Floor(highest.All[i] + Rounding);
                double nearest = Math.Round((lowest.All[i] + highest.All[i]) / 2);
                lowest.All[i] = least <= most ? least : nearest;
                highest.All[i] = least <= most ? most : nearest;
            }
        }
    }

    /// <summary>An input's own limits come first, so one that would contradict them is left out.</summary>
    private void PassOn(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> factors = values.CoefficientsOf(row);
        for (int p = 0; p < slots.Length; p++)
        {
            int input = slots[p] - layout.States;
            if (input < 0 || input >= layout.Inputs || factors[p] == 0)
            {
                continue;
            }

            double first = (values.Of(row).Lower - ExtremeOf(row, without: p, side: +1)) / factors[p];
            double second = (values.Of(row).Upper - ExtremeOf(row, without: p, side: -1)) / factors[p];
            double least = Math.Max(factors[p] > 0 ? first : second, lowest[row.Step, input]);
            double most = Math.Min(factors[p] > 0 ? second : first, highest[row.Step, input]);
            if (least <= most)
            {
                lowest[row.Step, input] = least;
                highest[row.Step, input] = most;
            }
        }
    }

    /// <summary>
    /// The largest or the least that all terms of a row but one add up to. Earlier inputs and known signals may be anything.
    /// </summary>
    private double ExtremeOf(in BoundRow row, int without, int side)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> factors = values.CoefficientsOf(row);
        double sum = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            int input = slots[p] - layout.States;
            if (p != without && factors[p] != 0)
            {
                bool isPresent = input >= 0 && input < layout.Inputs;
                sum += isPresent
                    ? factors[p] * (side * factors[p] > 0 ? highest : lowest)[row.Step, input]
                    : side * double.PositiveInfinity;
            }
        }

        return sum;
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
