namespace StochDsl.Hosting.Signals;

/// <summary>Where one input stands, by its device's reports and by the commands that it got.</summary>
internal sealed class Actuator(PlantSignal signal, TimeSpan sample)
{
    private readonly TimeSpan maxAge = signal.MaxAge(sample);
    private TimeSpan reportedAt, movedAt, stepBegan;
    private bool isUnavailable, isReportedInStep;

    /// <summary>The integral of the position from the beginning of the step to its last move.</summary>
    private double area;

    /// <summary>NaN until something says.</summary>
    public double Position { get; private set; } = double.NaN;

    /// <summary>Counts the reports.</summary>
    public long Reports { get; private set; }

    /// <param name="value">NaN where the device says that it does not know.</param>
    public void Report(double value, TimeSpan now)
    {
        isUnavailable = double.IsNaN(value);
        if (!isUnavailable)
        {
            Reports++;
            reportedAt = now;
            isReportedInStep = true;
            Move(value, now);
        }
    }

    /// <summary>Takes it to stand at a value until its device says otherwise.</summary>
    public void Move(double value, TimeSpan now)
    {
        stepBegan = double.IsNaN(Position) ? now : stepBegan;
        area = double.IsNaN(Position) ? 0 : AreaUpTo(now);
        movedAt = now;
        Position = value;
    }

    public void Forget() => Position = double.NaN;

    /// <summary>Ends a step.</summary>
    public ActuatorReading Take(TimeSpan now)
    {
        bool isAveraged = signal.Options.Average && now > stepBegan;
        double applied = isAveraged ? AreaUpTo(now) / (now - stepBegan).TotalSeconds : Position;
        bool isSilent = signal.Options.IsReported && !isReportedInStep && now - reportedAt > maxAge;
        ActuatorReading reading = new(applied, isReportedInStep ? Position : double.NaN, IsLost: isUnavailable || isSilent);
        area = 0;
        movedAt = now;
        stepBegan = now;
        isReportedInStep = false;
        return reading;
    }

    private double AreaUpTo(TimeSpan now) => area + (Position * (now - movedAt).TotalSeconds);
}

/// <param name="Applied">What the plant got during a step, or NaN.</param>
/// <param name="Reported">What the device said last in that step, or NaN.</param>
internal readonly record struct ActuatorReading(double Applied, double Reported, bool IsLost);
