namespace StochDsl.Hosting.Signals;

/// <summary>The coming values of a known signal, one for each step. It moves on with the clock until it runs out.</summary>
internal sealed class Preview(TimeSpan sample)
{
    private double[] values = [];

    /// <summary>When the step of the first value was due. Null until that step.</summary>
    private TimeSpan? start;

    public void Put(double[] coming, TimeSpan? first = null)
    {
        values = coming;
        start = first;
    }

    /// <summary>From the step that is due on.</summary>
    public ReadOnlyMemory<double> At(TimeSpan due)
    {
        start ??= due;
        double passed = Math.Round((due - start.Value) / sample);
        return values.AsMemory((int)Math.Clamp(passed, 0, values.Length));
    }
}
