using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Tells what a column of plain numbers counts: from its unit where it has one, and otherwise from their size.</summary>
internal static class NumericTime
{
    /// <summary>1970 among the serial days of Excel and of MATLAB.</summary>
    private const double ExcelEpoch = 25_569, MatlabEpoch = 719_529;

    /// <summary>The days from 1970 to 1990 and to 2050. Numbers that would be dates outside these are not suspected of it.</summary>
    private const double EarliestDay = 7_305, LatestDay = 29_220;

    public static Clock Read(Experiment experiment, int column, double? sample, TimeFormat format)
    {
        (double[] values, string name) = (experiment.Columns[column].Values!, experiment.NameOf(column));
        (double low, double high) = (values.Where(double.IsFinite).Min(), values.Where(double.IsFinite).Max());
        double? unit = format.Unit() ?? UnitOf(experiment, column);
        Clock Scaled(TimeBase kind, double factor, double origin = 0) => new(experiment, column, kind, Array.ConvertAll(values, value => (value - origin) * factor));
        bool isIndex = experiment.Header.Names.ElementAtOrDefault(column) is "" && unit is null && high < LongForm.Epoch;
        if (isIndex || (Headings.IsCounter(name) && format.Unit() is null))
        {
            return new(experiment, column, TimeBase.Count, values);
        }

        if (unit is null && Digits(values) is double[] dated)
        {
            return new(experiment, column, TimeBase.Local, dated);
        }

        foreach (double factor in unit is double stated ? [stated] : (double[])[1, 1e-3, 1e-6, 1e-9])
        {
            if (factor <= 1 && low * factor >= 3 * LongForm.Epoch && high * factor < 50 * LongForm.Epoch)
            {
                return Scaled(TimeBase.Universal, factor);
            }
        }

        TimeDoubt? doubt = null;
        foreach (double epoch in ((double[])[ExcelEpoch, MatlabEpoch]).Where(epoch => low > epoch && high < epoch + 50_000))
        {
            // A day's fraction is not exact in binary, and is often written with few digits.
            double[] times = Array.ConvertAll(values, value => Math.Round((value - epoch) * Timestamp.Day, 4));
            Clock inDays = new(experiment, column, TimeBase.Local, times);
            if (unit is null ? AreDays(values, name, sample) : unit == Timestamp.Day)
            {
                return inDays;
            }

            if (unit is null && sample is null && high > low && low > epoch + EarliestDay && high < epoch + LatestDay)
            {
                doubt = new TimeDoubt(TimeFormat.Seconds, TimeFormat.Days, inDays);
            }
        }

        if (unit is null && TimesOfDay(values) is double[] clock)
        {
            return new(experiment, column, TimeBase.TimeOfDay, clock);
        }

        // A time of day as a number starts again at midnight, and a microcontroller's counter when it overflows.
        double step = Cadence.Usual(values);
        double period = Array.Find([1, 24, 1440, Timestamp.Day, 65_536, 1L << 32], turn => low >= 0 && high < turn && turn > 20 * step && (turn > 1 || low < step && values[0] > step) && Wraps(values, turn, step));
        values = period > 0 ? Dial.Unwind(values, period) : values;
        return Scaled(unit is null ? TimeBase.Unlabelled : TimeBase.Elapsed, unit ?? 1) with { Doubt = doubt };
    }

    private static double? UnitOf(Experiment experiment, int column)
    {
        Column cells = experiment.Columns[column];
        string inCells = cells.Labels?.Texts[cells.Labels.Ids[Array.FindIndex(cells.Values!, double.IsFinite)]] ?? "";
        return Headings.TimeUnit(inCells) ?? Headings.TimeUnit(experiment.NameOf(column)) ?? Headings.TimeUnit(experiment.UnitOf(column))
            ?? (experiment.NameOf(column) is "X_Value" or "tout" ? 1 : Increment(experiment, column));
    }

    /// <summary>Some oscilloscopes number the rows, and give the time between them in the header.</summary>
    public static double? Increment(Experiment experiment, int column) =>
        experiment.UnitOf(column) is "Sequence" && experiment.Header.Names.ToList().IndexOf("Increment") is >= 0 and int at
        && Numeral.Parse(experiment.UnitOf(at), out double seconds) != Notation.NotANumber && seconds > 0 ? seconds : null;

    private static bool Wraps(double[] values, double period, double step) =>
        values.Zip(values.Skip(1), (before, after) => after - before).Where(move => move < 0).DefaultIfEmpty(double.NaN).All(move => Math.Abs(move + period - step) < step / 2);

    /// <summary>Seconds since midnight are of the same size. As days they would span too little to learn from, or step by a round number of seconds.</summary>
    private static bool AreDays(double[] values, string name, double? sample)
    {
        double step = Cadence.Usual(values), seconds = step * Timestamp.Day, digits = step / Math.Pow(10, Math.Floor(Math.Log10(step)) - 1);
        return name.Contains("dat", StringComparison.OrdinalIgnoreCase) || (sample is double time ? Cadence.IsTooShort(values, time)
            : step < 0.1 && Math.Abs(seconds - Math.Round(seconds)) < 0.01 * seconds && Math.Abs(digits - Math.Round(digits)) > 0.01);
    }

    /// <summary>20240503, 202405031430 or 20240503143000.</summary>
    private static double[]? Digits(double[] values)
    {
        double first = Array.Find(values, double.IsFinite);
        long scale = first > 1e13 ? 1_000_000 : first > 1e11 ? 10_000 : 1;
        double Read(double value) => value % 1 == 0 && value < 1e14
            ? (DateFields.DateOfDigits((long)value / scale).Days(default) * Timestamp.Day) + (DateFields.TimeOfDigits((long)value % scale * (1_000_000 / scale)) ?? double.NaN)
            : double.NaN;
        return Array.TrueForAll(values, value => double.IsNaN(value) || !double.IsNaN(Read(value))) ? Array.ConvertAll(values, Read) : null;
    }

    /// <summary>1430 or 143000, if read so they are more evenly spaced.</summary>
    private static double[]? TimesOfDay(double[] values)
    {
        int scale = Array.TrueForAll(values, value => value < 2400) ? 100 : 1;
        double? Read(double value) => value % 1 == 0 && value < 240_000 ? DateFields.TimeOfDigits((long)value * scale) : null;
        double[]? times = Array.TrueForAll(values, value => Read(value) is not null) ? Dial.Unwind(Array.ConvertAll(values, value => Read(value)!.Value), Timestamp.Day) : null;
        return times is not null && values.Max() >= 100 && Cadence.Evenness(times) > Cadence.Evenness(values) + 0.01 ? times : null;
    }
}
