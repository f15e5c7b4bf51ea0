using Autopilot;

namespace StochDsl.Benchmarks.Loop;

/// <summary>What it costs to save, load and swap the sample dryer's model and state, beside learning it.</summary>
internal static class StoredFiles
{
    public static void Report()
    {
        Recording log = Recording.Load(Controllers.Sample("dryer.csv"));
        Dryer controller = new(log);
        controller.Step(new Dryer.Measurement(75, 10));
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        (string model, string state) = (Path.Combine(folder.FullName, "model.json"), Path.Combine(folder.FullName, "state.json"));
        controller.GetModel().Save(model);
        IdentifiedModel loaded = IdentifiedModel.Load(model);
        (string Name, Action Call)[] calls =
        [
            ("Identify", () => controller.Identify(log)),
            ("IdentifiedModel.Load", () => IdentifiedModel.Load(model)),
            ("FromModel", () => Dryer.FromModel(loaded)),
            ("SetModel", () => controller.SetModel(loaded)),
            ("SaveState", () => controller.SaveState(state)),
            ("RestoreState", () => controller.RestoreState(state)),
        ];
        double[] seconds = Array.ConvertAll(calls, call => Bench.Measure(call.Call).Seconds);
        Console.WriteLine("\n| call | ms | to learning |\n|---|--:|--:|");
        foreach ((string name, double time) in calls.Select(call => call.Name).Zip(seconds))
        {
            Console.WriteLine($"| `{name}` | {time * 1e3:F2} | {time / seconds[0]:F3} |");
        }

        folder.Delete(recursive: true);
    }
}
