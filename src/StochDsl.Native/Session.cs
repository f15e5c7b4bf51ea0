using System.Text;
using StochDsl.Runtime;

namespace StochDsl.Native;

/// <summary>The controller behind one handle.</summary>
internal sealed class Session(Controller controller)
{
    private readonly bool[] isDisturbance =
        [.. controller.MeasurementNames.Select(name => controller.Plan[name].Kind == SignalKind.Disturbance)];
    private readonly double[] reading = new double[controller.MeasurementNames.Count];
    private readonly (byte[] Utf8, string Text)[] names =
        [.. controller.MeasurementNames.Concat(controller.InputNames)
            .Concat(controller.ParamNames).Select(name => (Encoding.UTF8.GetBytes(name), name))];

    private int callers;

    public Controller Controller => controller;

    /// <returns>False if another thread is in it.</returns>
    public bool TryEnter() => Interlocked.Exchange(ref callers, 1) == 0;

    public void Leave() => Volatile.Write(ref callers, 0);

    /// <summary>A name that the problem has needs no new string, so a loop that sets params and previews allocates nothing.</summary>
    public string NameAt(nint utf8)
    {
        foreach ((byte[] bytes, string text) in names)
        {
            if (Foreign.Bytes(utf8).SequenceEqual(bytes))
            {
                return text;
            }
        }

        return Foreign.Text(utf8);
    }

    /// <summary>Measured disturbances that are all NaN are estimated. The readings are copied, so both spans may be one array.</summary>
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input)
    {
        bool hasDisturbance = false;
        for (int place = 0; place < measured.Length; place++)
        {
            hasDisturbance |= isDisturbance[place] && !double.IsNaN(measured[place]);
        }

        int count = 0;
        for (int place = 0; place < measured.Length; place++)
        {
            if (hasDisturbance || !isDisturbance[place])
            {
                reading[count++] = measured[place];
            }
        }

        return controller.Step(reading.AsSpan(0, count), input);
    }
}
