namespace StochDsl.Cli.Reports.Charts;

internal static class Thinning
{
    /// <summary>A longer course is drawn by the extremes of so many parts, which keeps its peaks.</summary>
    private const int MostParts = 800;

    /// <param name="values">By step.</param>
    public static IEnumerable<(double X, double Y)> Points(IReadOnlyList<double> values, Timeline time) =>
        values.Select((value, step) => (X: time[step], Y: value))
            .Chunk(Math.Max((values.Count + MostParts - 1) / MostParts, 1))
            .SelectMany(part => new[] { part.MinBy(point => point.Y), part.MaxBy(point => point.Y) }.Distinct().OrderBy(point => point.X));
}
