using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes;

/// <summary>The mean and the deviation of one signal at each step, in a plan or over the runs of a simulation.</summary>
/// <param name="Unit">The signal's natural size, in which the solver's accuracy is measured.</param>
internal sealed record Course(string Name, bool IsDisturbance, double Unit, double[] Mean, double[] Std)
{
    /// <summary>A nearly free input has a huge natural size, which must not hide its real values.</summary>
    private const double LargestUnit = 1e3;

    /// <summary>An interior-point method leaves a signal a hair beside a limit of 0. As a share of its size, this is shown as 0.</summary>
    private const double Dust = 3e-8;

    /// <summary>So is a mean below this share of its own deviation.</summary>
    private const double DustOfDeviation = 1e-5;

    public static Course Of(SignalPlan signal, double[] mean, double[] std) => new(signal.Name, signal.Kind == SignalKind.Disturbance, signal.Scale, mean, std);

    public static void Write(Utf8JsonWriter json, IEnumerable<Course> courses) => json.Map("signals", courses, course => course.Name, course =>
    {
        json.Numbers("mean", course.Mean);
        json.Numbers("std", course.Std);
    });

    /// <summary>A row for each step, or for evenly spread ones where there are more than <paramref name="mostRows"/>.</summary>
    public static Grid Tabulate(IEnumerable<Course> courses, int mostRows)
    {
        Course[] shown = [.. courses.Where(course => !course.IsDisturbance)];
        int last = shown.Max(course => course.Mean.Length) - 1, stride = Math.Max(1, (last + mostRows - 2) / (mostRows - 1));
        int[] steps = [.. Enumerable.Range(0, last + 1).Where(step => step % stride == 0 || step == last)];
        string[][] columns = [.. shown.Select(course => course.Cells(steps))];
        return new Grid(["step", .. shown.Select(course => course.Name)], [.. steps.Select((step, row) => (string[])[$"{step}", .. columns.Select(column => column[row])])]);
    }

    /// <summary>Past its end, the last is held.</summary>
    public double MeanAt(int step) => Mean[Math.Min(step, Mean.Length - 1)];

    /// <summary>The mean at one step, and the deviation if there is one.</summary>
    public string Describe(int step) => Figure(ShownMean(step), 6) + (Figure(Std[step], 3) is string std and not "0" ? $" ± {std}" : "");

    private double ShownMean(int step) => Math.Abs(Mean[step]) < DustOfDeviation * Std[step] ? 0 : Mean[step];

    private string Figure(double value, int digits) =>
        Format.Figure(Math.Abs(value) < Dust * Math.Min(Unit, LargestUnit) ? 0 : value, digits);

    private string[] Cells(int[] steps)
    {
        string[] Column(double[] values, int digits) => [.. steps.Select(step => step < values.Length ? Figure(values[step], digits) : "")];
        string[] means = Column([.. Mean.Select((_, step) => ShownMean(step))], 5), deviations = Column(Std, 3);
        int width = deviations.Max(text => text.Length);

        return deviations.All(text => text is "" or "0") ? means : [.. means.Zip(deviations, (mean, std) => mean.Length == 0 ? "" : $"{mean} ± {std.PadLeft(width)}")];
    }
}
