using Google.OrTools.ModelBuilder;
using StochDsl.Cli.Output;

namespace StochDsl.Benchmarks.Race;

/// <summary>Cold solves of problems with switches, beside the solver HiGHS of OR-Tools on their exported programs.</summary>
internal static class SwitchedSolves
{
    private const string Prices = "param price = level + 0.1*sin(4*pi*k/N + 3) + 0.02*sin(k^2) per step\n";

    private const string Battery = Prices + """
        const level = 0.02
        input charge, discharge
        state stored
        model { next(stored) = stored + 0.45*charge - discharge/1.8 }
        initial stored = 9
        minimize 0.5*price*(charge - discharge)
        subject to { 0 <= [charge; discharge] <= 3; charge == 0 or discharge == 0; 0 <= stored <= 10 for k in 1..N }
        """;

    private const string Charger = Prices + """
        const level = 0.25
        input power
        state energy
        model { next(energy) = energy + 0.25*power }
        minimize 0.25*price*power
        subject to { 0 <= power <= 6.5 + 4.5*sin(k^3); power == 0 or power >= 4.1; 0.25*total(power) >= 20 }
        """;

    private const string Boiler = Prices + """
        const level = 0.25
        input on binary
        state tank
        model { next(tank) = 20 + 0.99*(tank - 20) + 3*on - 0.5 - 0.9*sin(2*pi*k/48)^2 }
        initial tank = 52
        minimize 0.75*price*on + 0.02*abs(on - prev(on))
        subject to { 45 <= tank <= 65 for k in 1..N; dwell on >= 3 }
        """;

    public static void Report()
    {
        Console.WriteLine("\n| problem | steps | HiGHS, ms | StochDsl, ms | ratio | status | gap | cost over that of HiGHS |");
        Console.WriteLine("|---|--:|--:|--:|--:|---|--:|--:|");
        (string Name, string Text, int Steps)[] cases =
        [
            ("Battery at negative prices", Battery, 48),
            ("Charger with a least power", Charger, 48),
            ("Boiler", Boiler, 48),
            ("Boiler", Boiler, 96),
        ];
        foreach ((string name, string text, int steps) in cases)
        {
            Controller controller = Controllers.Compile(Controllers.Parse($"problem Case\n{text}\nhorizon {steps}"))(null);
            (double theirs, double cost) = SolveWithHighs(controller.GetConeProgram());
            double ours = Bench.Measure(() => controller.Solve()).Seconds;
            Plan plan = controller.Plan;
            Console.WriteLine($"| {name} | {steps} | {theirs * 1e3:F0} | {ours * 1e3:F1} | {theirs / ours:F0} | {plan.Status} | " +
                $"{plan.Gap:P1} | {(plan.Cost - cost) / Math.Abs(cost):P2} |");
        }
    }

    /// <summary>Until it knows that it is within 0.5% of the optimum.</summary>
    private static (double Seconds, double Cost) SolveWithHighs(ConeProgram program)
    {
        Model model = new();
        model.ImportFromMpsString(new MpsWriter(program, "Case").Text());
        Solver solver = new("highs");
        solver.SetSolverSpecificParameters("mip_rel_gap=0.005\nthreads=1\noutput_flag=false");
        return solver.Solve(model) == Google.OrTools.ModelBuilder.SolveStatus.OPTIMAL
            ? (solver.WallTime, solver.ObjectiveValue)
            : throw new InvalidOperationException("HiGHS found no optimum.");
    }
}
