using System.Text;
using System.Text.Json.Nodes;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Tests.Stored;

public class SavedCurveTests
{
    private static readonly string Stored = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Stored", "model-3.json"));

    /// <summary>The file's slope rises from 1/2 to 3/2 over 0..4, which makes u/2 + u²/8.</summary>
    [Fact]
    public void VersionThreeStillOpens()
    {
        var model = (LearnedModel)Load(Stored).Learned;

        Assert.Equal((1.5, 19), (model.CurveOf(0)!.ValueAt(2), model.CurveOf(0)!.ValueAt(14)));
        Assert.Null(model.CurveOf(1));
    }

    [Fact]
    public void CurvesAreReadBackToTheBit()
    {
        IdentifiedModel learned = Create("curve u, y", isBent: true).GetModel();
        string text = Saved(learned);
        IdentifiedModel loaded = Load(text);
        Curve before = ((LearnedModel)learned.Learned).CurveOf(0)!, after = ((LearnedModel)loaded.Learned).CurveOf(0)!;

        Assert.Equal(3, (int)JsonNode.Parse(text)!["version"]!);
        Assert.Equal(text, Saved(loaded));
        Assert.Equal(learned.Learned.Weights(), loaded.Learned.Weights());
        Assert.All(Enumerable.Range(-10, 60), i => Assert.Equal(before.ValueAt(i / 10.0), after.ValueAt(i / 10.0)));
    }

    [Fact]
    public void WithoutABendTheFileIsThatOfALinearProblem()
    {
        IdentifiedModel model = Create("curve u", isBent: false).GetModel();

        Assert.Equal(Saved(Create("", isBent: false).GetModel()), Saved(model));
        Assert.Equal(1, (int)JsonNode.Parse(Saved(model))!["version"]!);
        Assert.Same(model, Problems.FromModel(Create("curve y", isBent: false), model).GetModel());
    }

    [Theory]
    [InlineData("")]
    [InlineData("curve y")]
    public void ACurveThatTheProblemLacksIsRefused(string settings)
    {
        RecordingException refusal = Assert.Throws<RecordingException>(() => Create(settings, isBent: false).SetModel(Load(Stored)));

        Assert.Equal("SDPC0232", refusal.Id);
        Assert.Contains("lacks `curve u`", refusal.Description);
    }

    [Fact]
    public void AMissingCurveIsADoubt() => Assert.Equal("SDPC0276", Assert.Single(Create("", isBent: true).GetModel().Doubts).Id);

    [Fact]
    public void TheChecksumAndTheFingerprintCoverTheCurves()
    {
        string mirrored = Stored.Replace("[0.5, 1.5]", "[1.5, 0.5]");

        Assert.Contains("\"checksum\"", Assert.Throws<RecordingException>(() => Load(mirrored)).Description);
        Assert.NotEqual(Load(Stored).Learned.Weights(), Load(mirrored.Replace("\"checksum\"", "\"unchecked\"")).Learned.Weights());
    }

    [Theory]
    [InlineData("""{ "u": { "knots": [4, 0], "slopes": [0.5, 1.5] } }""", "rising")]
    [InlineData("""{ "u": { "knots": [0, 0, 4], "slopes": [1, 1, 1] } }""", "rising")]
    [InlineData("""{ "u": { "knots": [0, "inf"], "slopes": [1, 1] } }""", "rising")]
    [InlineData("""{ "u": { "knots": [0], "slopes": [1] } }""", "rising")]
    [InlineData("""{ "u": { "knots": [0, 4], "slopes": [1] } }""", "as many")]
    [InlineData("""{ "u": { "knots": [0, 4], "slopes": [0, 2] } }""", "between 0.02 and 50")]
    [InlineData("""{ "u": { "knots": [0, 4], "slopes": [-1, 3] } }""", "between 0.02 and 50")]
    [InlineData("""{ "u": { "knots": [0, 4], "slopes": [1, null] } }""", "between 0.02 and 50")]
    [InlineData("""{ "u": { "knots": [0, 4], "slopes": [1, 2] } }""", "mean of 1")]
    [InlineData("""{ "u": { "knots": [0, 4] } }""", "lacks 'slopes'")]
    [InlineData("""{ "v": { "knots": [0, 4], "slopes": [1, 1] } }""", "'v', which is neither")]
    [InlineData("[]", "wrong type")]
    public void ADamagedCurveIsRefused(string curves, string cause)
    {
        JsonObject file = JsonNode.Parse(Stored)!.AsObject();
        file.Remove("checksum");
        file["curves"] = JsonNode.Parse(curves);

        RecordingException refusal = Assert.Throws<RecordingException>(() => Load(file.ToJsonString()));

        Assert.Equal("SDPC0230", refusal.Id);
        Assert.Contains(cause, refusal.Description);
    }

    private static DataController Create(string settings, bool isBent)
    {
        Random random = new(1);
        double[] u = new double[400], y = new double[400];
        for (int t = 1; t < u.Length; t++)
        {
            u[t] = t % 8 == 1 ? 4 * random.NextDouble() : u[t - 1];
            y[t] = (0.7 * y[t - 1]) + (isBent ? Math.Exp(u[t - 1] / 2) : u[t - 1]) + (0.1 * (random.NextDouble() - 0.5));
        }

        string problem = $"input u\noutput y\ndisturbance w ~ residuals\ndata {{ {settings} }}\nhorizon 10\nminimize (y - 9)^2 + u^2";
        return (DataController)Problems.Create(problem, Recording.FromColumns(("u", u), ("y", y)));
    }

    private static string Saved(IdentifiedModel model)
    {
        using MemoryStream stream = new();
        model.Save(stream);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static IdentifiedModel Load(string text) => IdentifiedModel.Load(new MemoryStream(Encoding.UTF8.GetBytes(text)), "model.json");
}
