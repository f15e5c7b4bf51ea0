namespace StochDsl.Benchmarks.Growth;

internal static class GrowingRecordings
{
    private const int Outputs = 2;

    public static void Report()
    {
        Console.WriteLine("\n| rows | learning, ms | µs a row |\n|--:|--:|--:|");
        Func<Recording?, Controller> create = Controllers.Compile(GrowingProblems.Problem(Outputs, horizon: 10));
        for (int rows = 1000; rows <= 1_000_000; rows *= 10)
        {
            Recording recording = GrowingProblems.Plant(Outputs).Record(rows);
            DataController controller = (DataController)create(recording);
            double seconds = Bench.Measure(() => controller.Learn(recording)).Seconds;
            Console.WriteLine($"| {rows} | {seconds * 1e3:G3} | {seconds * 1e6 / rows:F2} |");
        }
    }
}
