using System.Text;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Reads a log given as text, and selects an input and an output from it.</summary>
internal static class Log
{
    public static Recording Load(string text, string name = "log.csv") => Load(Encoding.UTF8.GetBytes(text), name);

    public static Recording Load(byte[] bytes, string name = "log.csv") => Recording.Load(new MemoryStream(bytes), name);

    /// <summary>Settings for two columns, each a header or a position such as "@2".</summary>
    public static DataSettings Settings(string input = "u", string output = "y") =>
        new() { Lag = 1, Inputs = [Choice("u", input)], Outputs = [Choice("y", output)] };

    public static Samples Select(this Recording recording, string input = "u", string output = "y") => Selection.Select(recording, Settings(input, output));

    public static (double Input, double Output)[] Pairs(this Samples samples) =>
        [.. Enumerable.Range(0, samples.Rows).Select(row => (samples.Input(row, 0), samples.Output(row, 0)))];

    private static ColumnChoice Choice(string signal, string column) => column is ['@', var digit] ? new(signal, null, digit - '0') : new(signal, column);
}
