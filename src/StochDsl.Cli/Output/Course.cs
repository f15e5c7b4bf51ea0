using System.Text.Json;

namespace StochDsl.Cli.Output;

/// <summary>The mean and the deviation of one signal at each step, in a plan or over the runs of a simulation.</summary>
internal sealed record Course(string Name, bool IsDisturbance, double[] Mean, double[] Std)
{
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

    private string[] Cells(int[] steps)
    {
        // What is this far below the signal's size is the solver's rounding.
        double noise = 1e-9 * Mean.Zip(Std, (mean, std) => Math.Abs(mean) + std).Max();
        string[] Column(double[] values, int digits) => [.. steps.Select(step => step < values.Length ? Words.Figure(Math.Abs(values[step]) < noise ? 0 : values[step], digits) : "")];
        string[] means = Column(Mean, 5), deviations = Column(Std, 3);
        int width = deviations.Max(text => text.Length);

        return deviations.All(text => text is "" or "0") ? means : [.. means.Zip(deviations, (mean, std) => mean.Length == 0 ? "" : $"{mean} ± {std.PadLeft(width)}")];
    }
}
