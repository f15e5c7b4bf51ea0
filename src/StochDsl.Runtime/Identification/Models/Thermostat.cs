using System.Collections.Immutable;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// Recognises an input that was switched by an output's level. No linear rule describes such a relay, so a regression takes its switches
/// for its own doing, though they answer the output's noise.
/// </summary>
internal static class Thermostat
{
    /// <summary>Fewer could line up by chance.</summary>
    private const int FewestSwitches = 6;

    /// <summary>
    /// An output switches an input if it misranks less than this share of the rows, and at most this multiple of a timer's.
    /// </summary>
    private const double MostMisranked = 0.1, OfTimer = 0.5;

    /// <summary>Whether an input has two values, and some output tells when it rises better than the time since it fell.</summary>
    public static bool Switches(SignalTable table, int input)
    {
        ImmutableArray<double> values = table.Signal(input);
        if (values.Take(table.Rows).Where(double.IsFinite).Distinct().Take(3).ToArray() is not [double first, double second])
        {
            return false;
        }

        List<Pause> pauses = PausesOf(table, values, low: Math.Min(first, second));
        if (pauses.Count <= FewestSwitches)
        {
            return false;
        }

        double most = Math.Min(MostMisranked, OfTimer * Misranked(pauses, (pause, row) => row - pause.First));
        return Enumerable.Range(table.Inputs, table.Outputs).Select(table.Signal).Any(output =>
            Misranked(pauses, (_, row) => output[row]) < most || Misranked(pauses, (_, row) => -output[row]) < most);
    }

    private static List<Pause> PausesOf(SignalTable table, ImmutableArray<double> values, double low)
    {
        List<Pause> pauses = [];
        foreach (Stretch run in table.WholeRuns())
        {
            int? first = null;
            for (int row = run.Start + 1; row < run.End; row++)
            {
                if (values[row] < values[row - 1])
                {
                    first = row;
                }
                else if (values[row] > low && values[row - 1] == low && first is int start)
                {
                    pauses.Add(new Pause(start, row));
                }
            }
        }

        return pauses;
    }

    /// <summary>
    /// The share of the rows in which the input stayed low, though a sign was beyond where it had made it rise the time before.
    /// Only neighbouring pauses are compared, so a setpoint may have a schedule.
    /// </summary>
    private static double Misranked(List<Pause> pauses, Func<Pause, int, double> sign)
    {
        int beyond = 0;
        int rows = 0;
        foreach ((Pause earlier, Pause pause) in pauses.Zip(pauses.Skip(1)))
        {
            double threshold = sign(earlier, earlier.Rise);
            beyond += Enumerable.Range(pause.First, pause.Rise - pause.First).Count(row => sign(pause, row) >= threshold);
            rows += pause.Rise - pause.First;
        }

        return (double)beyond / rows;
    }

    /// <summary>From the row in which an input fell to that in which it rose again.</summary>
    private readonly record struct Pause(int First, int Rise);
}
