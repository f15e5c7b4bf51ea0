using StochDsl.Generator;
using StochDsl.Parser.Problems;
using StochDsl.Tests.Rigs;

namespace StochDsl.Benchmarks.Growth;

/// <summary>Random plants with a disturbance on every output and a quarter as many inputs, driven against their input limits and one chance constraint.</summary>
internal static class GrowingProblems
{
    private static readonly int[] Outputs = [2, 8, 20], Horizons = [10, 30, 100];

    public static RandomPlant Plant(int outputs) => new(seed: 1, outputs, InputsFor(outputs), outputs, outputs);

    public static Problem Problem(int outputs, int horizon) => Controllers.Parse($$"""
        problem Growing
        input u[{{InputsFor(outputs)}}]
        output y[{{outputs}}]
        disturbance w[{{outputs}}] ~ residuals
        param reach = inf
        param top = inf
        data {
          lag 2
        }
        initial y = 0
        horizon {{horizon}}
        minimize sum((y - 2).^2) + 0.1*u'*u
        subject to {
          -reach <= u <= reach
          P(y[1] <= top) >= 0.9 for k in 5..N-1
        }
        """);

    public static void Report()
    {
        Console.WriteLine("\n| outputs | horizon | active bounds | solve, ms | its exponent | memory, MB | its exponent | source, kB |\n|--:|--:|--:|--:|--:|--:|--:|--:|");
        foreach (int outputs in Outputs)
        {
            Recording recording = Plant(outputs).Record(2000);
            (double Horizon, double Seconds, double Bytes) before = default;
            foreach (int horizon in Horizons)
            {
                Problem problem = Problem(outputs, horizon);
                (Controller controller, long bytes) = Weigh(Controllers.Compile(problem), recording);
                Tighten(controller);
                double seconds = Controllers.TimeSolve(controller);
                int active = controller.Plan.Bounds.ToArray().Count(bound => bound.State == BoundState.Active);
                string Exponent(double now, double then) => then == 0 ? "" : $"{Math.Log(now / then) / Math.Log(horizon / before.Horizon):F1}";
                Console.WriteLine(
                    $"| {outputs} | {horizon} | {active} | {seconds * 1e3:F2} | {Exponent(seconds, before.Seconds)} | {bytes / 1e6:G3} | {Exponent(bytes, before.Bytes)} | " +
                    $"{ControllerSource.Write(problem, "").Length / 1e3:F0} |");
                before = (horizon, seconds, bytes);
            }
        }
    }

    /// <summary>Sets limits that the plan without any would break over most of the horizon.</summary>
    private static void Tighten(Controller controller)
    {
        controller.Solve();
        int middle = controller.Plan.Horizon / 2;
        SignalPlan y = controller.Plan["y[1]"];
        (double reach, double top) = (controller.Plan.Signals.Where(signal => signal.Kind == Runtime.SignalKind.Input).Max(u => Math.Abs(u.Mean[middle])), y.Mean[middle] + y.Std[middle]);
        controller.SetParam("reach", [0.8 * reach]);
        controller.SetParam("top", [top]);
    }

    private static int InputsFor(int outputs) => Math.Max(1, outputs / 4);

    /// <summary>A controller, and the bytes that it keeps alive beside the recording.</summary>
    private static (Controller Controller, long Bytes) Weigh(Func<Recording?, Controller> create, Recording recording)
    {
        Controller first = create(recording);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        Controller second = create(recording);
        long bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        GC.KeepAlive(first);
        return (second, bytes);
    }
}
