namespace StochDsl.Runtime.Generated;

/// <summary>How a log's times are read where they could mean several things. Times that can mean only one are read so anyway.</summary>
public enum TimeFormat
{
    /// <summary>The log decides, and a warning says where it cannot.</summary>
    Automatic,

    /// <summary>A number counts nanoseconds.</summary>
    Nanoseconds,

    /// <summary>A number counts microseconds.</summary>
    Microseconds,

    /// <summary>A number counts milliseconds.</summary>
    Milliseconds,

    /// <summary>A number counts seconds.</summary>
    Seconds,

    /// <summary>A number counts minutes.</summary>
    Minutes,

    /// <summary>A number counts hours.</summary>
    Hours,

    /// <summary>A number counts days, as the serial dates of Excel and MATLAB do.</summary>
    Days,

    /// <summary>14:30 is fourteen and a half minutes.</summary>
    MinutesAndSeconds,

    /// <summary>14:30 is fourteen and a half hours.</summary>
    HoursAndMinutes,

    /// <summary>01/02 is in February.</summary>
    DayFirst,

    /// <summary>01/02 is in January.</summary>
    MonthFirst,
}
