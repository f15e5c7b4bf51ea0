using MathNet.Numerics.Statistics;

namespace StochDsl.Benchmarks.Trials;

/// <summary>Runs plants with a curved valve or sensor over their range: with a learned curve, without one, and under the best PI.</summary>
internal static class CurveTrials
{
    private const int Logs = 10, Rows = 600, Horizon = 32, StepsPerTarget = 100, LinearLogs = 100;

    private static readonly (double Low, double High) Tested = (5, 95);

    /// <summary>The inputs at which the targets lie.</summary>
    private static readonly double[] Openings = [50, 25, 35, 75, 85, 60, 20, 45];

    private static readonly (string Name, string Setting, LagModel Model)[] All =
    [
        ("Equal-percentage valve", "curve u", new() { Valve = opening => 100 * Math.Pow(30, (opening / 100) - 1) }),
        ("Quick-opening valve", "curve u", new() { Valve = opening => 10 * Math.Sqrt(opening) }),
        ("S-shaped valve", "curve u", new() { Valve = opening => 50 + (50 * Math.Tanh((opening - 50) / 20)) }),
        ("Dead zone", "curve u", new() { Valve = opening => opening - Math.Clamp(opening - 50, -8, 8) }),
        ("Titration", "curve y", new() { Sensor = value => 50 + (10 * Math.Asinh((value - 50) / 3)) }),
        ("Sensor that saturates", "curve y", new() { Sensor = value => 80 * Math.Tanh(value / 60) }),
    ];

    public static void Report()
    {
        Func<Recording?, Controller> Compile(string settings) =>
            Controllers.Compile(Controllers.Parse(LagPlant.Problem(settings, Horizon)));
        Func<Recording?, Controller> straight = Compile("");
        Console.WriteLine("\n| curve | advised | error over that without a curve: median, worst | over the best PI's |\n|---|--:|--:|--:|");
        foreach ((string name, string setting, LagModel model) in All)
        {
            Func<Recording?, Controller> curved = Compile(setting);
            PiTuning[] pi = [TunedPi(model)];
            List<double> overStraight = [], overPi = [];
            int advised = 0;
            for (int seed = 0; seed < Logs; seed++)
            {
                Recording log = new LagPlant(seed, model, Tested).Record(Rows);
                Controller without = straight(log);
                double own = Error(seed, model, plant => Policies.Of(curved(log), plant));
                advised += IsAdvised(without, log) ? 1 : 0;
                overStraight.Add(own / Error(seed, model, plant => Policies.Of(without, plant)));
                overPi.Add(own / Error(seed, model, plant => Policies.Pi(pi, plant, 0, 100)));
            }

            Console.WriteLine($"| {name} | {advised} of {Logs} | {PlantTrials.Spread(overStraight)} | {PlantTrials.Spread(overPi)} |");
        }

        int mistaken = Enumerable.Range(0, LinearLogs).Select(seed => new LagPlant(seed, new LagModel(), Tested).Record(Rows))
            .Count(log => IsAdvised(straight(log), log));
        Console.WriteLine($"\nA curve was advised for {mistaken} of {LinearLogs} logs of a linear plant.");
    }

    private static bool IsAdvised(Controller controller, Recording log) =>
        ((DataController)controller).Assess(log).Warnings.Any(warning => warning.Id == "SDPC0276");

    private static PiTuning TunedPi(LagModel model)
    {
        PiTuning At(double[] point) => new(model.Pi.Gain * Math.Exp(point[0]), model.Pi.Reset * Math.Exp(point[1]));
        return At(Search.Least(point => Error(Logs, model, plant => Policies.Pi([At(point)], plant, 0, 100)), dimensions: 2));
    }

    /// <summary>
    /// The root mean square once a new target has had its dead time and two time constants, in which no controller can be there.
    /// </summary>
    private static double Error(int seed, LagModel model, Func<TrialPlant, Policy> takeOver)
    {
        LagPlant plant = new(Logs + seed, model, Tested);
        double[] targets = [.. Openings.SelectMany(opening => Enumerable.Repeat(model.Steady(opening), StepsPerTarget))];
        return plant.Follow(takeOver(plant), targets)
            .Where((_, step) => step % StepsPerTarget >= model.Delay + (2 * model.Lag)).RootMeanSquare();
    }
}
