namespace StochDsl.Runtime.Identification.Models;

internal static class Gaps
{
    /// <summary>Fills the short gaps between two values, and gives their rows.</summary>
    /// <param name="isHeld">Whether a gap takes the value before it, as an input does, and not the line between its neighbours.</param>
    public static List<int> Fill(Span<double> series, int longest, bool isHeld)
    {
        List<int> filled = [];
        int last = -1;
        for (int row = 0; row < series.Length; row++)
        {
            if (double.IsNaN(series[row]))
            {
                continue;
            }

            for (int gap = last + 1; last >= 0 && gap < row && row - last <= longest + 1; gap++)
            {
                series[gap] = series[last] + (isHeld ? 0 : (series[row] - series[last]) * (gap - last) / (row - last));
                filled.Add(gap);
            }

            last = row;
        }

        return filled;
    }
}
