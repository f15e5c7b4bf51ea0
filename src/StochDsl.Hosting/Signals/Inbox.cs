namespace StochDsl.Hosting.Signals;

/// <summary>What has arrived of one measured signal.</summary>
internal sealed class Inbox(PlantSignal signal, TimeSpan sample)
{
    /// <summary>A new reading may be so many sample times old: one from the step that has passed, and one for its way here.</summary>
    private const int FreshSteps = 2;

    private readonly TimeSpan maxAge = signal.MaxAge(sample);
    private TimeSpan measuredAt;
    private double sum;
    private int count;

    /// <summary>However old it is. NaN if there is none, or if the device has since said that it has none.</summary>
    public double Newest { get; private set; } = double.NaN;

    public void Put(double value, TimeSpan time)
    {
        Newest = value;
        measuredAt = time;
        if (!double.IsNaN(value))
        {
            sum += value;
            count++;
        }
    }

    /// <summary>The reading for a step, or NaN.</summary>
    public double Take(TimeSpan now)
    {
        TimeSpan age = now - measuredAt;
        bool isFresh = count > 0 && age <= FreshSteps * sample;
        double mean = sum / count;
        sum = 0;
        count = 0;
        if (isFresh)
        {
            return signal.Options.Average ? mean : Newest;
        }

        return maxAge > TimeSpan.Zero && age <= maxAge ? Newest : double.NaN;
    }
}
