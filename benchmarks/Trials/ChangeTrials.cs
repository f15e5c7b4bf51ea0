using MathNet.Numerics.Statistics;

namespace StochDsl.Benchmarks.Trials;

/// <summary>Changes a plant under a learned controller, and under the PI that was tuned for it as it was.</summary>
internal static class ChangeTrials
{
    private const int Logs = 10, Steps = 1000, ChangeAt = 200;

    /// <summary>From this step on, a controller with <c>adapt</c> has had time to learn.</summary>
    private const int AdaptedFrom = 600;

    private static readonly (double Low, double High) Tested = (40, 60);

    /// <summary>Steps of 4 every 150 steps.</summary>
    private static readonly double[] Targets =
        [.. Enumerable.Range(0, Steps).Select(step => LagModel.Middle + (4 * ((step + 50) / 150 % 2)))];

    private static readonly LagModel Quick = new(), Slow = new(Lag: 40, Delay: 20);

    private static readonly (string Name, LagModel Before, LagModel After)[] All =
    [
        ("None", Quick, Quick),
        ("Half the gain", Quick, Quick with { Gain = 0.5 }),
        ("Three times the gain", Quick, Quick with { Gain = 3 }),
        ("Three times the dead time", Quick, Quick with { Delay = 12 }),
        ("A load of 15, beyond any in the log", Quick, Quick with { Load = 15 }),
        ("Three times the gain of the slow plant", Slow, Slow with { Gain = 3 }),
    ];

    public static void Report()
    {
        Console.WriteLine("\n| change | error over the PI's: median, worst | runs with an alert | steps until it: median | with `adapt` |");
        Console.WriteLine("|---|--:|--:|--:|--:|");
        foreach ((string name, LagModel before, LagModel after) in All)
        {
            int horizon = (int)(2 * (before.Lag + before.Delay));
            Func<Recording?, Controller> fixedModel = Controllers.Compile(Controllers.Parse(LagPlant.Problem("", horizon)));
            Func<Recording?, Controller> adapting = Controllers.Compile(Controllers.Parse(LagPlant.Problem("adapt", horizon)));
            List<double> ratios = [], adapted = [], waits = [];
            for (int seed = 0; seed < Logs; seed++)
            {
                Recording log = new LagPlant(seed, before, Tested).Record(rows: (int)(50 * before.Lag));
                Controller controller = fixedModel(log), learner = adapting(log);
                List<int> alerted = [];
                double[] ofPi = Run(seed, before, after, plant => Policies.Pi([before.Pi], plant, 0, 100));
                double[] own = Run(seed, before, after, plant => Policies.Of(controller, plant), step => Note(controller, step, alerted));
                double[] ofLearner =
                    Run(seed, before, after, plant => Policies.Of(learner, plant), _ => learner.Adaptation!.AwaitDueModel());
                ratios.Add(own[ChangeAt..].RootMeanSquare() / ofPi[ChangeAt..].RootMeanSquare());
                adapted.Add(ofLearner[AdaptedFrom..].RootMeanSquare() / ofPi[AdaptedFrom..].RootMeanSquare());
                waits.AddRange(alerted.Take(1).Select(step => (double)(step - ChangeAt)));
            }

            string wait = waits.Count > 0 ? $"{waits.Median():F0}" : "";
            Console.WriteLine(
                $"| {name} | {PlantTrials.Spread(ratios)} | {waits.Count} of {Logs} | {wait} | {PlantTrials.Spread(adapted)} |");
        }
    }

    private static void Note(Controller controller, int step, List<int> alerted)
    {
        if (step > ChangeAt
            && controller.GetAlerts().ToArray().Any(alert => alert.Kind is AlertKind.ModelMismatch or AlertKind.Oscillation))
        {
            alerted.Add(step);
        }
    }

    private static double[] Run(int seed, LagModel before, LagModel after, Func<TrialPlant, Policy> takeOver, Action<int>? watch = null)
    {
        LagPlant plant = new(Logs + seed, before, Tested);
        return plant.Follow(takeOver(plant), Targets, step =>
        {
            plant.Model = step < ChangeAt ? before : after;
            watch?.Invoke(step);
        });
    }
}
