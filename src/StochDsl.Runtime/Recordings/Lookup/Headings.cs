using System.Text.RegularExpressions;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>What the words of a column's header say of its job.</summary>
internal static partial class Headings
{
    private const string TimeWords = " time timestamp datetime date stamp epoch unix elapsed millis micros tout clock changed updated zeit zeitstempel uhrzeit datum temps tiempo tempo tijd ";
    private const string TimeFillers = " utc gmt local last since start in of day the ts t x rel relative abs absolute" +
        " log sample system pc string serial excel stamp iso hh mm ss ";

    /// <summary>Whether it can only mean the time of its row: "Time (min)", but not "solve time".</summary>
    public static bool IsTime(string name) => Words(name) is var words
        && (words is ["x", "axis" or "value"] || (Array.Exists(words, word => Among(TimeWords, word)) && Array.TrueForAll(words, word => Among(TimeWords + TimeFillers, word) || SecondsOf(word) is not null)));

    /// <summary>Whether it may mean the time, if its values behave like one.</summary>
    public static bool MayBeTime(string name) => name.Contains("time", StringComparison.OrdinalIgnoreCase) || Words(name) switch
    {
        ["t" or "ts", .. var rest] => name is not ['T', ..] || rest.Length > 0 ? Array.TrueForAll(rest, word => SecondsOf(word) is not null) && !name.Any(char.IsDigit) : name is "T" or "TS",
        [string word] => word.Length > 1 && SecondsOf(word) is not null,
        _ => false,
    };

    public static bool IsCounter(string name) => Words(name) is ["k" or "step" or "sample"];

    /// <summary>The seconds of the unit that it names, if any.</summary>
    public static double? TimeUnit(string name) => Words(name) is var words && words is not [.., "of", "day"] ? words.Select(SecondsOf).LastOrDefault(unit => unit is not null) : null;

    /// <summary>What it says of stamps such as 14:30, if anything: "Time (mm:ss)", "min:sec", "Time [h]".</summary>
    public static TimeFormat? StampFormat(string name)
    {
        string[] words = Words(name);
        bool hours = Array.Exists(words, word => word is "hh" or "hhmm" || SecondsOf(word) == 3600) || words is [.., "of", "day"];
        bool seconds = Array.Exists(words, word => word is "ss" or "mmss" || SecondsOf(word) == 1);
        return hours == seconds ? null : hours ? TimeFormat.HoursAndMinutes : TimeFormat.MinutesAndSeconds;
    }

    /// <summary>Whether its cells say which signal or device a row belongs to.</summary>
    public static bool IsName(string name) => Array.Exists(Words(name), word => Among(" entity tag tagname tagid name varname field signal variable sensor point channel topic metric item itemid id device host room location ", word));

    public static bool IsValue(string name) => Words(name) is [.., "value" or "val" or "varvalue" or "floatvalue" or "intvalue" or "state" or "reading" or "wert"] or ["v" or "pv" or "mean" or "avg"];

    public static bool IsQuality(string name) => Words(name) is [.., "quality" or "dataquality" or "opcquality" or "validity" or "status"];

    /// <summary>Whether its text describes a reading, and so may change within one signal.</summary>
    public static bool IsDescription(string name) => IsQuality(name) || IsValue(name) || Array.Exists(Words(name), word => Among(" mode action unit units comment note annotation ", word));

    private static double? SecondsOf(string word) => word switch
    {
        "ns" or "nanoseconds" => 1e-9,
        "us" or "µs" or "μs" or "micros" or "microsecond" or "microseconds" => 1e-6,
        "ms" or "msec" or "millis" or "millisecond" or "milliseconds" => 1e-3,
        "s" or "sec" or "secs" or "second" or "seconds" => 1,
        "min" or "mins" or "minute" or "minutes" => 60,
        "h" or "hr" or "hrs" or "hour" or "hours" => 3600,
        "d" or "day" or "days" => 86_400,
        _ => null,
    };

    private static bool Among(string words, string word) => words.Contains($" {word} ", StringComparison.Ordinal);

    private static string[] Words(string name) => [.. Word().Matches(name).Select(word => word.Value.ToLowerInvariant())];

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{Lo}+")]
    private static partial Regex Word();
}
