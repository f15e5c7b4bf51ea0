using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>What the header of a LabVIEW segment says of each channel's times. Its cells stand above their channels.</summary>
internal sealed class LabViewSegment
{
    private const int FirstChannel = 1;

    private string[] dates = [];
    private double[] origins = [], intervals = [], starts = [];

    /// <summary>Takes in a row of a header. What a segment does not state stays as it was in the one before.</summary>
    public void Note(RawRow row)
    {
        switch (row[0])
        {
            case "X0":
                origins = Array.ConvertAll(row.Cells, Number);
                break;
            case "Delta_X":
                intervals = Array.ConvertAll(row.Cells, Number);
                break;
            case "Date":
                dates = row.Cells;
                break;
            case "Time":
                starts = [.. row.Cells.Select((time, column) => Moment(dates.ElementAtOrDefault(column), time))];
                break;
        }
    }

    /// <summary>When the first channel began, in seconds since 1970, or NaN.</summary>
    public double Start => Of(starts, FirstChannel);

    /// <summary>The time of one of the first channel's samples, counted from 0.</summary>
    public double TimeOf(int sample) => Origin(FirstChannel) + (sample * Of(intervals, FirstChannel));

    /// <summary>By how many seconds a channel's sample is later than that of the first channel.</summary>
    public double Lag(int channel, int sample)
    {
        double drift = sample * (Of(intervals, channel) - Of(intervals, FirstChannel));
        return Origin(channel) - Origin(FirstChannel) + (double.IsNaN(drift) ? 0 : drift) + HiddenLag(channel);
    }

    /// <summary>Channels that count from the same number may have begun at different times of day.</summary>
    public double HiddenLag(int channel)
    {
        double later = Of(starts, channel) - Start;
        return Origin(channel) == Origin(FirstChannel) && !double.IsNaN(later) ? later : 0;
    }

    private static double Number(string cell) => Numeral.Parse(cell, out double number) == Notation.NotANumber ? double.NaN : number;

    private static double Moment(string? date, string time) => time.Length > 0 && Timestamp.Parse($"{date} {time}") is Timestamp stamp
        ? (stamp.Date.Days(DateOrder.YearFirst) * Timestamp.Day) + stamp.Seconds
        : double.NaN;

    /// <summary>A channel without a cell of its own is like the first.</summary>
    private static double Of(double[] values, int channel)
    {
        double own = channel < values.Length ? values[channel] : double.NaN;
        return double.IsNaN(own) && channel != FirstChannel ? Of(values, FirstChannel) : own;
    }

    private double Origin(int channel) => Of(origins, channel) is double origin and not double.NaN ? origin : 0;
}
