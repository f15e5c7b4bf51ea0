using MathNet.Numerics.Distributions;

namespace StochDsl.Benchmarks.Trials;

// A plant that is named after a publication has its dynamics. The noise, the loads and the tests are this project's.

/// <summary>The two heaters of the Temperature Control Lab, with radiation, a slow sensor and a coarse converter. A step is 5 s.</summary>
internal sealed class Heaters(int seed, double room) : TrialPlant(seed)
{
    private const double Count = 0.3223, HalfStep = 2.5, SensorLag = 20;

    /// <summary>In J/K, m² to the room, m² between the heaters, and W/(m² K).</summary>
    private const double HeatCapacity = 2, OuterArea = 1e-3, InnerArea = 2e-4, Convection = 10;

    private static readonly double[] WattsPerPercent = [0.01, 0.0075];

    private double[] heaters = [50, 43], sensors = [50, 43];

    public override double[] Rest => [40, 40];

    public override double[] Truth => sensors;

    public override double[] Read() => Array.ConvertAll(Noisy(0.15), value => Count * Math.Round(value / Count));

    public override double[] Excite(double[] inputs, double[] readings) => RandomLevels(inputs, hold: 25, 0, 80);

    public override void Step(double[] inputs)
    {
        double air = room + Wander(1, 200);
        for (int half = 0; half < 2; half++)
        {
            double[] now = heaters;
            double PowerOf(int i) =>
                (OuterArea * Flux(air, now[i])) + (InnerArea * Flux(now[1 - i], now[i])) + (WattsPerPercent[i] * inputs[i]);
            heaters = [.. now.Select((heater, i) => heater + (HalfStep * PowerOf(i) / HeatCapacity))];
            sensors = [.. sensors.Select((sensor, i) => sensor + (HalfStep * (now[i] - sensor) / SensorLag))];
        }
    }

    private static double Flux(double from, double to) =>
        (Convection * (from - to)) + (0.9 * 5.67e-8 * (Math.Pow(from + 273.15, 4) - Math.Pow(to + 273.15, 4)));
}

/// <summary>Johansson's four tanks in their minimum-phase setting, with square-root outflows. A step is 5 s.</summary>
internal sealed class FourTanks(int seed) : TrialPlant(seed)
{
    private const double HalfStep = 2.5, Gravity = 981, Height = 20;

    private static readonly double[] Outlets = [0.071, 0.057, 0.071, 0.057], Areas = [28, 32, 28, 32];

    private double[] levels = [12.3, 12.8, 1.6, 1.4];

    public override double[] Rest => [3, 3];

    public override double[] Truth => levels[..2];

    public override double[] Read() => Noisy(0.1);

    public override double[] Excite(double[] inputs, double[] readings) => RandomLevels(inputs, hold: 12, 2.2, 3.8);

    public override void Step(double[] inputs)
    {
        double first = 3.33 * inputs[0] * (1 + Wander(0.01, 100)), second = 3.35 * inputs[1];
        for (int half = 0; half < 2; half++)
        {
            double[] outflows = [.. levels.Select((level, i) => Outlets[i] * Math.Sqrt(2 * Gravity * level))];
            double[] inflows = [(0.7 * first) + outflows[2], (0.6 * second) + outflows[3], 0.4 * second, 0.3 * first];
            levels = [.. levels.Select((level, i) => Math.Clamp(level + (HalfStep * (inflows[i] - outflows[i]) / Areas[i]), 0, Height))];
        }
    }
}

/// <summary>Wood and Berry's distillation column, with dead times of 1 to 7 steps and a wandering feed. A step is 1 min.</summary>
internal sealed class DistillationColumn(int seed) : TrialPlant(seed)
{
    /// <summary>For each output, from the reflux, the steam and the feed.</summary>
    private static readonly (double Gain, double Lag, int Delay)[][] Paths =
        [[(12.8, 16.7, 1), (-18.9, 21, 3), (3.8, 14.9, 8)], [(6.6, 10.9, 7), (-19.4, 14.4, 3), (4.9, 13.2, 3)]];

    private readonly double[][] parts = [new double[3], new double[3]];
    private readonly List<double[]> past = [.. Enumerable.Repeat(new double[3], 9)];

    public override double[] Rest => [0, 0];

    public override double[] Truth => Array.ConvertAll(parts, output => output.Sum());

    public override double[] Read() => Noisy(0.08);

    public override double[] Excite(double[] inputs, double[] readings) => RandomLevels(inputs, hold: 10, -0.2, 0.2);

    public override void Step(double[] inputs)
    {
        past.Add([.. inputs, Wander(0.05, 100)]);
        for (int output = 0; output < Paths.Length; output++)
        {
            foreach ((int driver, (double gain, double lag, int delay)) in Paths[output].Index())
            {
                parts[output][driver] += (1 - Math.Exp(-1 / lag)) * ((gain * past[^(delay + 1)][driver]) - parts[output][driver]);
            }
        }
    }
}

/// <summary>Landau's flexible transmission, with two light resonances, two steps of delay and a poor sensor.</summary>
internal sealed class BeltDrive(int seed) : TrialPlant(seed)
{
    private static readonly double[] OnOutputs = [1.41833, -1.58939, 1.31608, -0.88642], OnInputs = [0, 0, 0.28261, 0.50666];

    /// <summary>The newest first.</summary>
    private double[] angles = new double[4], torques = new double[4];

    public override double[] Rest => [0];

    public override double[] Truth => angles[..1];

    public override double[] Read() => Noisy(0.15);

    public override double[] Excite(double[] inputs, double[] readings) => RandomLevels(inputs, hold: 1, -1.5, 1.5);

    public override void Step(double[] inputs)
    {
        torques = [inputs[0] + Noise(0.01), .. torques[..^1]];
        angles = [angles.Zip(OnOutputs).Concat(torques.Zip(OnInputs)).Sum(term => term.First * term.Second), .. angles[..^1]];
    }
}

/// <summary>A level that integrates its valve's flow against a wandering demand. It is logged under a proportional controller.</summary>
internal sealed class Drum(int seed) : TrialPlant(seed)
{
    private double level = 50, flow = 50;
    private double[] setpoint = [50];

    public override double[] Rest => [50];

    public override double[] Truth => [level];

    public override double[] Read() => Noisy(0.5);

    public override double[] Excite(double[] inputs, double[] readings)
    {
        setpoint = RandomLevels(setpoint, hold: 20, 42, 58);
        return [Math.Clamp(50 + (2 * (setpoint[0] - readings[0])), 0, 100)];
    }

    public override void Step(double[] inputs)
    {
        level += 0.05 * (flow - 50 - Wander(3, 100));
        flow += (inputs[0] - flow) / 3;
    }
}

/// <summary>A heated floor under a room. The weather is known ahead, and the occupants are not. A step is 30 min.</summary>
internal sealed class House(int seed) : TrialPlant(seed)
{
    private const int StepsPerDay = 48, Previewed = 25, StepsPerFront = 60, StepsPerCloud = 8;

    /// <summary>The weather has its own random numbers, so that looking ahead changes nothing.</summary>
    private readonly Random sky = new(~seed);
    private readonly List<(double Front, double Cloud)> draws = [];
    private double floor = 27, air = 21;
    private int now;

    public override double[] Rest => [4];

    public override double[] Truth => [air];

    public override (string Name, double[] Values)[] Known =>
        [("outdoor", [.. Enumerable.Range(now, Previewed).Select(Outdoor)]), ("sun", [.. Enumerable.Range(now, Previewed).Select(Sun)])];

    public override double[] Read() => [Math.Round(air + Noise(0.05), 1)];

    public override double[] Excite(double[] inputs, double[] readings) => RandomLevels(inputs, hold: 10, 1, 7);

    public override void Step(double[] inputs)
    {
        double rising = 0.7 * (floor - air);
        double gains = (0.004 * Sun(now)) + Wander(0.1, 10) - (0.23 * (air - Outdoor(now)));
        floor += 0.25 * (inputs[0] - rising);
        air += 0.25 * (rising + gains);
        now++;
    }

    private static double Angle(int step) => 2 * Math.PI * step / StepsPerDay;

    private double Outdoor(int step) => 2 - (3 * Math.Cos(Angle(step) - 0.7)) + Between(step, StepsPerFront, draw => draw.Front);

    private double Sun(int step) => 400 * Between(step, StepsPerCloud, draw => draw.Cloud) * Math.Max(-Math.Cos(Angle(step)) - 0.2, 0);

    /// <summary>A straight line between draws that lie so many steps apart.</summary>
    private double Between(int step, int apart, Func<(double Front, double Cloud), double> pick)
    {
        int before = step / apart;
        while (draws.Count < before + 2)
        {
            draws.Add((Normal.Sample(sky, 0, 3), sky.NextDouble()));
        }

        return double.Lerp(pick(draws[before]), pick(draws[before + 1]), (double)(step % apart) / apart);
    }
}
