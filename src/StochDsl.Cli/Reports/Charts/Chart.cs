using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>A plot in the report's style. The user's text goes into the caption and never into the drawing.</summary>
internal sealed partial class Chart
{
    private readonly PlotModel model = new()
    {
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 12,
        TextColor = OxyColor.Parse("#5d6b7a"),
        PlotAreaBorderColor = OxyColor.Parse("#c5ced8"),
        PlotAreaBorderThickness = new OxyThickness(1, 0, 0, 1),
        PlotMargins = new OxyThickness(62, 6, 16, 42),
        Padding = new OxyThickness(2),
    };

    public Chart(string title, string note, Axis across, Axis? up = null)
    {
        (Title, Note) = (title, note);
        foreach ((Axis axis, AxisPosition position) in new[] { (across, AxisPosition.Bottom), (up ?? Scale.Free(), AxisPosition.Left) })
        {
            (axis.Position, axis.TickStyle, axis.AxisTickToLabelDistance, axis.AxisTitleDistance) = (position, TickStyle.None, 6, 8);
            (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.IntervalLength) = (LineStyle.Solid, OxyColor.Parse("#edf0f4"), position == AxisPosition.Left ? 25 : 60);
            axis.LabelFormatter ??= value => Format.Figure(Math.Abs(value) < 1e-6 * axis.ActualMajorStep ? 0 : value, 7);
            model.Axes.Add(axis);
        }
    }

    public string Title { get; }

    public string Note { get; }

    public bool IsWide { get; init; }

    /// <summary>Holds each value until the next point, and the last for one step, as a switch does.</summary>
    public static IEnumerable<(double X, T Y)> Stairs<T>(IEnumerable<(double X, T Y)> points, double step = 1)
    {
        (double X, T Y)[] all = [.. points];
        return all.SelectMany((point, i) => new[] { point, (i + 1 < all.Length ? all[i + 1].X : point.X + step, point.Y) });
    }

    /// <summary>A point that is not finite leaves a gap, and one with no neighbour is a dot.</summary>
    public Chart Line(Ink ink, IEnumerable<(double X, double Y)> points)
    {
        DataPoint[] all = [.. points.Select(point => double.IsFinite(point.X + point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined)];
        LineSeries line = new() { Color = ink.Color, StrokeThickness = ink.Width, LineStyle = ink.Style, MinimumSegmentLength = 0.5, EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy };
        line.Points.AddRange(all);
        ScatterSeries dots = new() { MarkerType = MarkerType.Circle, MarkerFill = ink.Color, MarkerSize = 1 + ink.Width };
        bool Defined(int i) => i >= 0 && i < all.Length && all[i].IsDefined();
        dots.Points.AddRange(all.Where((_, i) => Defined(i) && !Defined(i - 1) && !Defined(i + 1)).Select(point => new ScatterPoint(point.X, point.Y)));
        model.Series.Add(line);
        model.Series.Add(dots);
        return this;
    }

    public Chart Band(Ink ink, IEnumerable<(double X, double Low, double High)> points)
    {
        AreaSeries area = new() { Fill = ink.Color, Color = OxyColors.Transparent, Color2 = OxyColors.Transparent, StrokeThickness = 0, MinimumSegmentLength = 0.5 };
        foreach ((double x, double low, double high) in points.Where(point => double.IsFinite(point.Low + point.High)))
        {
            area.Points.Add(new DataPoint(x, low));
            area.Points2.Add(new DataPoint(x, high));
        }

        model.Series.Add(area);
        return this;
    }

    /// <summary>Bars that stand side by side on a level, as one outline.</summary>
    public Chart Bars(Ink ink, IEnumerable<(double From, double To, double Top)> bars, double level = 0) =>
        Band(ink, bars.SelectMany(bar => new[] { (bar.From, level, bar.Top), (bar.To, level, bar.Top) }));

    /// <param name="number">Keeps its clipping paths apart from those of the page's other charts.</param>
    /// <param name="ownWidth">In place of a report's.</param>
    public string ToSvg(int number, int? ownWidth = null)
    {
        (int width, int height) = (ownWidth ?? (IsWide ? 1150 : 560), 220);
        string svg = new SvgExporter { Width = width, Height = height, IsDocument = false }.ExportToString(model);
        svg = ClipName().Replace(svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..], $"clip{number}-$1");
        return $"<svg viewBox=\"0 0 {width} {height}\" role=\"img\">{svg}";
    }

    [GeneratedRegex(@"clipPath(\d+)")]
    private static partial Regex ClipName();
}
