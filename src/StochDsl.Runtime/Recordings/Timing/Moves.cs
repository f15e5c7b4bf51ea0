namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>How often a series rises, falls and stays from one value to the next.</summary>
internal readonly record struct Moves(int Up, int Down, int Level)
{
    public int Count => Up + Down + Level;

    public bool IsBackwards => Down > 4 * Up;

    public bool IsShuffled => !IsBackwards && 4 * Down > Up;

    public static Moves Of(double[] values)
    {
        (int up, int down, int level, double last) = (0, 0, 0, double.NaN);
        foreach (double value in values)
        {
            (up, down, level) = (up + (value > last ? 1 : 0), down + (value < last ? 1 : 0), level + (value == last ? 1 : 0));
            last = double.IsNaN(value) ? last : value;
        }

        return new(up, down, level);
    }
}
