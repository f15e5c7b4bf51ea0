namespace StochDsl.Runtime.Problem.Stages;

internal static class InputRanges
{
    /// <summary>A rate limit counts as a range of so many of its moves.</summary>
    private const double Moves = 4;

    /// <summary>The distance between an input's limits at step 0, or infinity.</summary>
    public static double Of(Layout layout, StageValues values, int input)
    {
        (double lowest, double highest, double narrowest) = (double.NegativeInfinity, double.PositiveInfinity, double.PositiveInfinity);
        foreach (ref readonly BoundRow row in layout.Rows.AsSpan()[..layout.FirstRows[1]])
        {
            int place = row.Firmness == Firmness.Output ? -1 : layout.Structure.Cones.Row(row.Bound).IndexOf(layout.States + input);
            if (place >= 0 && values.CoefficientsOf(row)[place] is not 0 and double factor)
            {
                (double a, double b) = (values.Of(row).Lower / factor, values.Of(row).Upper / factor);
                (lowest, highest) = row.Firmness == Firmness.Box ? (Math.Max(lowest, Math.Min(a, b)), Math.Min(highest, Math.Max(a, b))) : (lowest, highest);

                // An equality ties inputs to each other, and leaves each its range.
                narrowest = a == b ? narrowest : Math.Min(narrowest, Moves * Math.Abs(a - b));
            }
        }

        return Math.Max(Math.Min(highest - lowest, narrowest), 0);
    }
}
