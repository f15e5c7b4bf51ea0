namespace Autopilot;

/// <summary>Stands in for the real aircraft: the plant of aircraft.sdpc, in gusts. The controller knows it only from the recording.</summary>
internal sealed class Airframe(double altitude, Random gusts)
{
    private const double Airspeed = 128.2;

    private double attack, pitch, pitchRate;

    public Aircraft.Measurement Measure() => new(Pitch: pitch, Altitude: altitude, Climb: Airspeed * (pitch - attack));

    public void Fly(double elevator)
    {
        (double onPitch, double onAltitude, double onClimb) = (Gust(0.01), Gust(4), Gust(0.4));
        (attack, pitch, pitchRate, altitude) = (
            (0.24 * attack) + (0.179 * pitchRate) - (1.23 * elevator) + onPitch - (onClimb / Airspeed),
            (-0.372 * attack) + pitch + (0.27 * pitchRate) - (1.44 * elevator) + onPitch,
            (-0.99 * attack) + (0.139 * pitchRate) - (4.48 * elevator) + (0.139 / 11.6662 * onClimb),
            (-48.9 * attack) + (64.1 * pitch) + (2.4 * pitchRate) + altitude - (1.8 * elevator) + onAltitude);
    }

    /// <summary>A normal draw, by the Box-Muller transform.</summary>
    private double Gust(double deviation) => deviation * Math.Sqrt(-2 * Math.Log(1 - gusts.NextDouble())) * Math.Cos(2 * Math.PI * gusts.NextDouble());
}
