using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>One warning for each run of gaps that cells cause, up to a few. Those that the log's times cause are told with its treatment.</summary>
internal static class GapWarnings
{
    private const int Reported = 10;

    public static List<RecordingWarning> Of(Samples samples)
    {
        (List<RecordingWarning> warnings, int gaps, int rows) = ([], 0, 0);
        bool IsGap(int row) => !samples.IsWhole(row, 1) && samples.Provenance.Origins[0][row] >= 0;
        foreach (Stretch stretch in samples.Stretches)
        {
            for (int row = stretch.Start; stretch.Contains(row); row++)
            {
                int start = row;
                while (stretch.Contains(row) && IsGap(row))
                {
                    row++;
                }

                rows += row - start;
                if (row > start && gaps++ < Reported)
                {
                    warnings.Add(Gap(samples, start, row - start));
                }
            }
        }

        if (gaps > Reported)
        {
            warnings.Add(new(Fault.Gap, samples.Place, $"There are {gaps} gaps in all, which take {rows} of {samples.Rows} rows. Repair the cells if too little is left.{Advice(samples)}"));
        }

        return warnings;
    }

    /// <summary>For a log with times that is mostly gaps.</summary>
    public static string Advice(Samples samples) =>
        samples.Provenance.Clock is not null && samples.Provenance.Origins[0].Any(origin => origin >= 0) && 2 * samples.WindowEnds(2).Length < samples.Rows
            ? " If values are logged only when they change, or each at its own rate, declare `sample`." : "";

    private static RecordingWarning Gap(Samples samples, int row, int length)
    {
        int signal = Enumerable.Range(0, samples.Signals).First(i => double.IsNaN(samples.Signal(i)[row]));
        (LogFile file, int own) = samples.Provenance.CellOf(row, signal)!.Value;
        return new(Fault.Gap, samples.Provenance.PlaceOf(row, signal),
            $"The cell in row {own + 1} of column {Quote(file.Sources[signal]!.Name)} {file.Sources[signal]!.Cells.WhyGap(own)}. " +
            $"It leaves a gap of {Count(length, "row")}, which no window spans; correct the cell to use it.");
    }
}
