using System.Text;
using StochDsl.Runtime;

namespace StochDsl.Native;

/// <summary>The controller behind one handle.</summary>
internal sealed class Session(Controller controller)
{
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
        ReadOnlySpan<byte> given = Foreign.Bytes(utf8);
        foreach ((byte[] bytes, string text) in names)
        {
            if (given.SequenceEqual(bytes))
            {
                return text;
            }
        }

        return Foreign.Text(utf8);
    }

    /// <summary>The readings are copied, so both spans may be one array.</summary>
    public SolveStatus Step(ReadOnlySpan<double> measured, Span<double> input) =>
        controller.Step(controller.WithoutAbsentDisturbances(measured, reading), input);
}
