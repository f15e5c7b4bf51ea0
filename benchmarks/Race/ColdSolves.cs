namespace StochDsl.Benchmarks.Race;

internal static class ColdSolves
{
    private static readonly string[] Samples =
    [
        "paper/scalar_estimated", "aircraft", "../tests/Cases/aircraft_limited", "../tests/Cases/reactor", "../tests/Cases/four_tank", "../tests/Cases/masses",
        "paper/aircraft_hankel", "paper/aircraft_deepc",
    ];

    public static void Report(IEnumerable<string> moreFiles)
    {
        Console.WriteLine("\n| cold solve | ECOS, ms | sparse, ms | default, µs | iterations | ECOS / default |\n|---|--:|--:|--:|--:|--:|");
        foreach (string path in Samples.Select(name => Controllers.Sample(name + ".sdpc")).Concat(moreFiles))
        {
            Controller controller = Controllers.Load(path);
            (double ours, int iterations, double ecos) = (Controllers.TimeSolve(controller), controller.Iterations, Ecos.Time(controller));
            controller.Solver = NewtonSolver.Sparse;
            Console.WriteLine($"| {Path.GetFileNameWithoutExtension(path)} | {ecos * 1e3:F1} | {Controllers.TimeSolve(controller) * 1e3:F1} | {ours * 1e6:F1} | {iterations} | {ecos / ours:F0} |");
        }
    }
}
