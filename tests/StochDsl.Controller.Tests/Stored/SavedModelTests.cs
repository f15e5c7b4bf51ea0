using System.Text;
using System.Text.Json.Nodes;

namespace StochDsl.Tests.Stored;

public class SavedModelTests
{
    private static readonly ProcessPlant Plant = ProcessPlant.Named("slow sensor");

    [Theory]
    [InlineData("dryer")]
    [InlineData("house")]
    [InlineData("aircraft")]
    [InlineData("aircraft_measured")]
    [InlineData("aircraft_hankel")]
    [InlineData("aircraft_deepc")]
    [InlineData("scalar_estimated")]
    public void ALoadedModelGivesTheSameInputsToTheBit(string sample) => AssertSameAfterSaving((DataController)Problems.Sample(sample));

    [Theory]
    [InlineData("feedthrough", 400)]
    [InlineData("lag 3; offset; feedthrough; integral 0.1", 400)]
    [InlineData("lag 2; hankel 150; segment 6", 400)]
    [InlineData("lag 4", 30_000)]
    public void AlsoWithGapsAndOtherSettings(string settings, int rows)
    {
        (double[] u, double[] y) = (Plant with { Rows = rows }).Log(seed: 1);
        (y[70], y[^3]) = (double.NaN, double.NaN);
        Recording log = Recording.Combine(Recording.FromColumns(("u", u[..40]), ("y", y[..40])), Recording.FromColumns(("u", u[40..]), ("y", y[40..])));

        AssertSameAfterSaving((DataController)Problems.Create(Plant.Problem(settings).Replace("0.9\n", "0.9 using adaptive\n"), log));
    }

    /// <summary>The file says y' = 0.5 y + 2 u + 1, so from y = 4 the input that reaches 9 is 3.</summary>
    [Fact]
    public void VersionOneStillOpens()
    {
        Controller like = Problems.Create("input u\noutput y\ndisturbance w ~ residuals\nsample 1 min\ndata { lag 1; offset }\nhorizon 1\nminimize 0*u^2\nterminal (y - 9)^2", Plant.Record(seed: 1));
        DataController controller = Problems.FromModel(like, IdentifiedModel.Load(Path.Combine(AppContext.BaseDirectory, "Stored", "model-1.json")));
        double[] input = new double[1];

        controller.Step([4], input);

        Assert.Equal((3, 0.2), (Math.Round(input[0], 9), Math.Round(controller.Plan["y"].Std[1], 9)));
    }

    [Theory]
    [InlineData("input u", "input u, v", "inputs are 'u', and the problem's are 'u', 'v'")]
    [InlineData("output y", "output y\nknown d", "known signals are none")]
    [InlineData("sample 2", "sample 3", "sample time of 2 s, and the controller's is 3 s")]
    [InlineData("lag 2", "lag 3", "`lag 2`")]
    [InlineData("lag 2", "", "with `lag`")]
    [InlineData("lag 2", "lag 2; offset", "without `offset`")]
    [InlineData("lag 2", "lag 2; hankel 200", "`hankel 200`")]
    public void AModelOfAnotherProblemIsRefusedByName(string own, string other, string cause)
    {
        string text = "sample 2\n" + Plant.Problem("lag 2");
        (double[] u, double[] y) = Plant.Log(seed: 1);
        Recording log = Recording.FromColumns(("u", u), ("y", y), ("v", Plant.Log(seed: 2).U), ("d", Plant.Log(seed: 3).U));
        (IdentifiedModel model, var controller) = (Reloaded(((DataController)Problems.Create(text, log)).GetModel()), (DataController)Problems.Create(text.Replace(own, other), log));
        IdentifiedModel before = controller.GetModel();

        RecordingException refusal = Assert.Throws<RecordingException>(() => controller.SetModel(model));

        Assert.Equal(("SDPC0232", "model.json"), (refusal.Id, refusal.File));
        Assert.Contains(cause, refusal.Description);
        Assert.Equal(refusal.Message, Assert.Throws<RecordingException>(() => Problems.FromModel(controller, model)).Message);
        Assert.Same(before, controller.GetModel());
    }

    [Fact]
    public void AChosenModelServesAnotherHorizon()
    {
        var (learned, shorter) = ((DataController)Problems.Create((Plant with { Horizon = 40 }).Problem(), Plant.Record(seed: 1)), Problems.Create(Plant.Problem(), Plant.Record(seed: 1)));
        JsonNode file = JsonNode.Parse(Saved(learned.GetModel()))!;
        (file["equations"]!["y"]!["weights"]!["y"], file["equations"]!["y"]!["weights"]!["u"]) = (new JsonArray(0.5), new JsonArray(0, 1));

        Assert.Contains("\"checksum\"", Assert.Throws<RecordingException>(() => Load(file.ToJsonString())).Description);
        file.AsObject().Remove("checksum");
        Assert.Equal(SolveStatus.Optimal, Problems.FromModel(shorter, Load(file.ToJsonString())).Solve());
        file["equations"]!["y"]!["weights"]!["u"] = new JsonArray([.. Enumerable.Repeat(0.01, 45).Select(weight => JsonValue.Create(weight))]);
        Assert.Contains("further than the 40 steps", Assert.Throws<RecordingException>(() => Problems.FromModel(shorter, Load(file.ToJsonString()))).Description);
    }

    [Fact]
    public void ADamagedOrNewerFileIsRefused()
    {
        Controller controller = Problems.Create(Plant.Problem("lag 2; hankel 150; segment 6"), Plant.Record(seed: 1));
        string text = Saved(((DataController)controller).GetModel());
        string IdOf(string file) => Assert.Throws<RecordingException>(() => Load(file)).Id;

        Assert.Equal("SDPC0231", IdOf(text.Replace("\"version\": 1", "\"version\": 4")));
        Assert.All((string[])["", "u,y\n1,2", "[]", "{}", text[..^20], text.Replace("\"constant\"", "\"konstant\""), text.Replace("\"lag\": 2", "\"lag\": \"two\"")], file => Assert.Equal("SDPC0230", IdOf(file)));

        // Whatever one member is changed to, a file without a checksum is refused or gives a controller.
        string[] lines = text.Replace("\"checksum\"", "\"unchecked\"").Split('\n');
        foreach (int line in Enumerable.Range(0, lines.Length).Where(i => lines[i].Contains(':') && !lines[i].EndsWith('{')))
        {
            foreach (string value in (string[])["null", "-1", "1e400", "[]", "[0]", "[null, 1e300]", "[\"u\"]", "true"])
            {
                string changed = string.Join('\n', [.. lines[..line], $"{lines[line].Split(':')[0]}: {value}{(lines[line].EndsWith(',') ? "," : "")}", .. lines[(line + 1)..]]);
                Exception? failure = Record.Exception(() => ((DataController)controller).SetModel(Load(changed)));
                Assert.True(failure is null or RecordingException, $"{lines[line].Split(':')[0]}: {value}: {failure}");
            }
        }
    }

    /// <summary>The second model is of a plant at another load and with another gain, as after a season.</summary>
    [Theory]
    [InlineData("", 80)]
    [InlineData("", 280)]
    [InlineData("lag 8; offset; integral 0.05", 280)]
    public void ASwapMakesNoBumpWhereLearningAnewDoes(string settings, int at)
    {
        (double[] u, double[] y) = Plant.Log(seed: 5);
        Recording later = Recording.FromColumns(("u", [.. u.Select(value => (0.9 * value) + 0.8)]), ("y", y));
        double[] Outputs(Action<DataController> change)
        {
            var controller = (DataController)Problems.Create(Plant.Problem(settings), Plant.Record(seed: 1));
            return [.. Plant.Serve(controller, seed: 1, steps: at + 20).Select(step =>
            {
                (step.Step == at - 1 ? change : _ => { })(controller);
                return step.Y;
            })];
        }

        double[] undisturbed = Outputs(_ => { });
        double Bump(Action<DataController> change) => Outputs(change).Zip(undisturbed, (a, b) => Math.Abs(a - b)).Max();

        Assert.InRange(Bump(controller => controller.SetModel(controller.Identify(later))), 0, 2 * Plant.Noise);
        Assert.InRange(Bump(controller => controller.SetModel(Reloaded(controller.GetModel()))), 0, 0.2 * Plant.Noise);
        Assert.InRange(Bump(controller => controller.Learn(later)), 5 * Plant.Noise, 10);
    }

    [Fact]
    public async Task LearningOnAnotherThreadDisturbsNeitherSide()
    {
        var (controller, twin) = ((DataController)Problems.Create(Plant.Problem(), Plant.Record(seed: 1)), (DataController)Problems.Create(Plant.Problem(), Plant.Record(seed: 1)));
        double[] alone = [.. Plant.Serve(twin, seed: 1, steps: 300).Select(step => step.U)];

        Task<IdentifiedModel> learning = Task.Run(() => controller.Identify(Plant.Record(seed: 2)));
        do
        {
            Assert.Equal(alone, Plant.Serve(controller, seed: 1, steps: 300).Select(step => step.U), (a, b) => Math.Abs(a - b) < 1e-7);
        }
        while (!learning.IsCompleted);

        Assert.Equal(Saved(twin.Identify(Plant.Record(seed: 2))), Saved(await learning));
    }

    private static void AssertSameAfterSaving(DataController learned)
    {
        (DataController loaded, Random random) = (Problems.FromModel(learned, Reloaded(learned.GetModel())), new Random(1));
        Assert.Equal(Saved(learned.GetModel()).Split('\n').Where(line => !line.Contains("\"warnings\"")), Saved(loaded.GetModel()).Split('\n').Where(line => !line.Contains("\"warnings\"")));
        Assert.Equal((learned.Solve(), learned.Plan.Cost), (loaded.Solve(), loaded.Plan.Cost));
        for (int step = 0; step < 25; step++)
        {
            Script script = Script.Next(learned, random, first: step == 0);
            script.Prepare(learned);
            script.Prepare(loaded);
            Assert.Equal(script.Step(learned), script.Step(loaded));
        }
    }

    private static string Saved(IdentifiedModel model)
    {
        using MemoryStream stream = new();
        model.Save(stream);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static IdentifiedModel Load(string text) => IdentifiedModel.Load(new MemoryStream(Encoding.UTF8.GetBytes(text)), "model.json");

    private static IdentifiedModel Reloaded(IdentifiedModel model) => Load(Saved(model));
}
