using System.Globalization;

namespace StochDsl.Simulation.Recorder;

/// <summary>Finds the inputs that are nearest to some within linear limits, by Hildreth's method. Distances count in ranges.</summary>
internal sealed class Projection((double Lower, double Upper)[] ranges)
{
    /// <summary>A limit counts as kept within this share of the ranges that it involves.</summary>
    private const double Tolerance = 1e-13, Broken = 1e-9;

    /// <summary>What the sweeps leave of a value that should be 0, as a share of its range.</summary>
    private const double Dust = 1e-11;

    private const int MostSweeps = 2000;

    /// <summary>Null where the limits contradict each other.</summary>
    /// <param name="earlier">The rows before, the oldest first. Without any, limits that look back do not count.</param>
    public double[]? Nearest(double[] wanted, IEnumerable<InputLimit> limits, IReadOnlyList<double[]> earlier)
    {
        InputLimit[] counted = [.. limits.Where(limit => earlier.Count > 0 || !limit.LooksBack)];
        double[] row = [.. wanted];
        double[] multipliers = new double[counted.Length];
        double largest = double.PositiveInfinity;
        for (int sweep = 0; sweep < MostSweeps && largest > Tolerance; sweep++)
        {
            largest = 0;
            for (int j = 0; j < counted.Length; j++)
            {
                largest = Math.Max(largest, Relax(counted[j], row, earlier, ref multipliers[j]));
            }
        }

        return largest <= Broken ? [.. row.Select(WithoutDust)] : null;
    }

    public double Distance(double[] row, double[] other) =>
        row.Select((value, i) => WidthOf(i) > 0 ? Math.Pow((value - other[i]) / WidthOf(i), 2) : 0).Sum();

    /// <summary>An input that a switch holds at 0, or at a round limit, gets exactly that value.</summary>
    private double WithoutDust(double value, int input)
    {
        double rounded = Math.Abs(value) < Dust * WidthOf(input)
            ? 0
            : double.Parse(value.ToString("G12", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return Math.Clamp(rounded, ranges[input].Lower, ranges[input].Upper);
    }

    private double WidthOf(int input) => ranges[input].Upper - ranges[input].Lower;

    /// <summary>Takes back what a limit has pushed, and pushes again as far as is needed. Gives the change, in ranges.</summary>
    private double Relax(InputLimit limit, double[] row, IReadOnlyList<double[]> earlier, ref double multiplier)
    {
        LimitPart[] present = Array.FindAll(limit.Parts, part => part.Back == 0);
        double weight = present.Sum(part => Math.Pow(part.Factor * WidthOf(part.Input), 2));
        if (weight == 0)
        {
            return 0;
        }

        double[] RowOf(LimitPart part) => part.Back == 0 || earlier.Count == 0 ? row : earlier[Math.Max(earlier.Count - part.Back, 0)];
        double value = limit.Parts.Sum(part => part.Factor * RowOf(part)[part.Input]);
        double free = value - (multiplier * weight);
        double change = ((Math.Min(Math.Max(free, limit.Lower), limit.Upper) - free) / weight) - multiplier;
        multiplier += change;
        Array.ForEach(present, part => row[part.Input] += change * part.Factor * Math.Pow(WidthOf(part.Input), 2));
        return Math.Abs(change) * Math.Sqrt(weight);
    }
}
