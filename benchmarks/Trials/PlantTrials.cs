using MathNet.Numerics.Statistics;

namespace StochDsl.Benchmarks.Trials;

/// <summary>
/// Learns six plants from short logs, and runs each against a limit: beside a long log's controller, and beside the best PI.
/// </summary>
internal static class PlantTrials
{
    private const int Logs = 10, LongLog = 30_000, Steps = 1200;

    /// <summary>In each period the target lies inside the limit at first, and then beyond it.</summary>
    private const int Period = 300, StepsInside = 100;

    /// <summary>The steps after the take-over that cost nothing, and those after a new target in which large moves are in order.</summary>
    private const int RunIn = 50, Settling = 20;

    private const double Promised = 0.9;

    /// <summary>Seeds from here on are of plants in service, so that none repeats the noise of a log.</summary>
    private const int InService = 1000;

    private static readonly Trial[] All =
    [
        new("Two heaters", seed => new Heaters(seed, room: seed >= InService ? 20 : 23), Rows: 600, Horizon: 30, (0, 100),
            MoveWeight: 0.002, Limit: 55, Inside: [48, 42], Beyond: [57, 45], [new(8, 25), new(8, 25)]),
        new("Four tanks", seed => new FourTanks(seed), Rows: 400, Horizon: 20, (0, 6), MoveWeight: 0.3,
            Limit: 14, Inside: [12, 12], Beyond: [14.6, 13], [new(1, 10), new(1, 10)]),
        new("Distillation column", seed => new DistillationColumn(seed), Rows: 400, Horizon: 25, (-1, 1), MoveWeight: 10,
            Limit: 1, Inside: [0, 0], Beyond: [1.5, 0.3], [new(0.15, 10), new(-0.05, 20)]),
        new("Belt drive", seed => new BeltDrive(seed), Rows: 250, Horizon: 20, (-3, 3), MoveWeight: 0.1,
            Limit: 1.5, Inside: [0], Beyond: [2.3], [new(0.01, 0.5)]),
        new("Drum level", seed => new Drum(seed), Rows: 300, Horizon: 20, (0, 100), MoveWeight: 0.02,
            Limit: 56, Inside: [48], Beyond: [59], [new(2, 40)]),
        new("House", seed => new House(seed), Rows: 672, Horizon: 24, (0, 12), MoveWeight: 0.02,
            Limit: 22, Inside: [21], Beyond: [22.6], [new(3, 20)]),
    ];

    public static void Report()
    {
        Console.WriteLine(
            "\n| plant | rows | cost over the best PI's: median, worst | over a long log's: median, worst | limit held | largest move |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|");
        long optimal = 0;
        foreach (Trial trial in All)
        {
            Func<Recording?, Controller> create = Controllers.Compile(Controllers.Parse(trial.Problem));
            Controller informed = create(trial.Create(InService + Logs).Record(LongLog));
            Func<TrialPlant, Policy> pi = TunedPi(trial);
            List<(Score Own, double OverPi, double OverInformed)> runs = [];
            for (int seed = 0; seed < Logs; seed++)
            {
                Controller controller = create(trial.Create(seed).Record(trial.Rows));
                Score own = Run(trial, seed, plant => Policies.Of(controller, plant), () => optimal += IsOptimal(controller) ? 1 : 0);
                informed.Reset();
                Score ofInformed = Run(trial, seed, plant => Policies.Of(informed, plant));
                runs.Add((own, own.Cost / Run(trial, seed, pi).Cost, own.Cost / ofInformed.Cost));
            }

            Console.WriteLine($"| {trial.Name} | {trial.Rows} | {Spread(runs.Select(run => run.OverPi))} " +
                $"| {Spread(runs.Select(run => run.OverInformed))} " +
                $"| {100 * runs.Min(run => run.Own.Held):F1}% to {100 * runs.Max(run => run.Own.Held):F1}% " +
                $"| {100 * runs.Max(run => run.Own.LargestMove):F0}% |");
        }

        Console.WriteLine($"\n{optimal} of {All.Length * Logs * Steps} steps were optimal.");
    }

    /// <summary>The median and the worst.</summary>
    public static string Spread(IEnumerable<double> ratios) => $"{ratios.Median():F2}, {ratios.Max():F2}";

    private static bool IsOptimal(Controller controller) => controller.Plan.Status == SolveStatus.Optimal;

    /// <summary>
    /// The gains, the integral times and the setpoint's distance from the limit are searched on the true plant, for the trial's own cost,
    /// among those that keep the promise. No PI in a plant is tuned that well.
    /// </summary>
    private static Func<TrialPlant, Policy> TunedPi(Trial trial)
    {
        const int tuningRuns = 3;
        const double priceOfShortfall = 100;
        Func<TrialPlant, Policy> PiAt(double[] point) => plant =>
        {
            PiTuning[] loops = [.. trial.FirstPi.Select((pi, i) =>
                new PiTuning(pi.Gain * Math.Exp(point[2 * i]), pi.Reset * Math.Exp(point[(2 * i) + 1])))];
            double highest = trial.Limit - (0.2 * (trial.Beyond[0] - trial.Limit) * Math.Exp(point[^1]));
            Policy policy = Policies.Pi(loops, plant, trial.Range.Low, trial.Range.High);
            return (readings, targets) => policy(readings, [Math.Min(targets[0], highest), .. targets[1..]]);
        };
        double CostAt(double[] point)
        {
            Score[] scores = [.. Enumerable.Range(Logs + 1, tuningRuns).Select(seed => Run(trial, seed, PiAt(point)))];
            double shortfall = Math.Max(Promised - scores.Average(score => score.Held), 0);
            return scores.Average(score => score.Cost) * (1 + (priceOfShortfall * shortfall));
        }

        return PiAt(Search.Least(CostAt, (2 * trial.FirstPi.Length) + 1));
    }

    private static Score Run(Trial trial, int seed, Func<TrialPlant, Policy> takeOver, Action? afterStep = null)
    {
        TrialPlant plant = trial.Create(InService + seed);
        Policy policy = takeOver(plant);
        double[] inputs = plant.Rest;
        List<double> costs = [], held = [], moves = [];
        for (int step = 0; step < Steps; step++)
        {
            bool isPressed = step % Period >= StepsInside;
            double[] targets = isPressed ? trial.Beyond : trial.Inside, readings = plant.Read(), before = inputs;
            inputs = policy(readings, targets);
            afterStep?.Invoke();
            double[] move = [.. inputs.Zip(before, (now, last) => Math.Abs(now - last))];
            double[] reachable = [Math.Min(targets[0], trial.Limit), .. targets[1..]];
            double miss = plant.Truth.Zip(reachable, (truth, target) => Math.Pow(truth - target, 2)).Sum();
            if (step >= RunIn)
            {
                costs.Add(miss + (trial.MoveWeight * move.Sum(size => size * size)));
            }

            if (isPressed)
            {
                held.Add(readings[0] <= trial.Limit ? 1 : 0);
                moves.Add(step % Period > StepsInside + Settling ? move.Max() : 0);
            }

            plant.Step(inputs);
        }

        return new Score(costs.Average(), held.Average(), moves.Max() / (trial.Range.High - trial.Range.Low));
    }

    /// <param name="Held">The share of the pressed steps whose reading keeps the limit.</param>
    /// <param name="LargestMove">Once settled at the limit, as a share of the input's range.</param>
    private sealed record Score(double Cost, double Held, double LargestMove);

    /// <param name="Range">Of each input.</param>
    /// <param name="Limit">On the first output.</param>
    /// <param name="FirstPi">Where the search for the best PI starts.</param>
    private sealed record Trial(
        string Name, Func<int, TrialPlant> Create, int Rows, int Horizon, (double Low, double High) Range, double MoveWeight,
        double Limit, double[] Inside, double[] Beyond, PiTuning[] FirstPi)
    {
        /// <summary>It says what is wanted, and nothing of the plant.</summary>
        public string Problem => $$"""
            problem Trial
            input u[{{Inside.Length}}]
            output y[{{Inside.Length}}]
            {{string.Concat(Create(0).Known.Select(signal => $"known {signal.Name}\n"))}}
            disturbance w[{{Inside.Length}}] ~ residuals
            param target[{{Inside.Length}}] = 0
            data
            horizon {{Horizon}}
            minimize sum((y - target).^2) + {{MoveWeight}}*sum((u - prev(u)).^2)
            subject to {
              {{Range.Low}} <= u <= {{Range.High}}
              P(y[1] <= {{Limit}}) >= {{Promised}}
            }
            """;
    }
}
