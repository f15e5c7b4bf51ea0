using MathNet.Numerics.Distributions;
using StochDsl.Tests.Upsets;
using static StochDsl.Tests.Learning.OrdinaryLogs;

namespace StochDsl.Tests.Learning;

/// <summary>A model is right, or it is doubted by the name of the input and the cause.</summary>
public class VerdictTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void FeedbackAtAFixedSetpointIsDoubtedAndIsNoLateLogging(int seed)
    {
        (DataController controller, RecordingAssessment verdict) = Learn(UnderPi(seed));

        Assert.StartsWith("Input 'u' follows 'y'", verdict.Warning("SDPC0265").Description);
        Assert.DoesNotContain(verdict.Warnings, warning => warning.Id == "SDPC0247");
        Assert.Contains(controller.GetModel().Doubts, doubt => doubt.Id == "SDPC0265");
        Same.Value(Gain, verdict.Gains[0].Gain, 2 * verdict.Gains[0].Error);
    }

    [Fact]
    public void AProportionalControllerIsDoubtedToo()
    {
        LagPlant plant = Plant(seed: 1);
        double[] u = new double[800], y = new double[u.Length];
        for (int row = 0; row < u.Length; row++)
        {
            y[row] = Math.Round(plant.Read(), 3);
            u[row] = Math.Round(50 + (0.73 * (50 - y[row])), 3);
            plant.Step(u[row]);
        }

        Assert.Contains("`delay(y, u)`", Learn(Of(u, y)).Verdict.Warning("SDPC0265").Description);
    }

    [Fact]
    public void TheSameLoopIsGoodEnoughOnceItsSetpointMoves()
    {
        RecordingAssessment verdict = Learn(UnderPi(seed: 1, setpointMoves: 5)).Verdict;

        Assert.Empty(verdict.Warnings);
        Same.Value(Gain, verdict.Gains[0].Gain, 0.1 * Gain);
    }

    [Fact]
    public void AnInputThatMovesWithAKnownSignalIsDoubted()
    {
        (double[] u, double[] y) = Plant(seed: 1).Log();
        Random random = new(1);
        double[] people = Array.ConvertAll(u, input => (0.5 * input) + Normal.Sample(random, 0, 0.02));
        Recording log = Recording.FromColumns(("u", u), ("y", y), ("people", people));

        RecordingAssessment verdict = LearnAs("known people\n" + LagPlant.Problem(), log).Verdict;

        Assert.StartsWith("Input 'u' moves with 'people'", verdict.Warning("SDPC0266").Description);
    }

    [Fact]
    public void TooLittleMovementIsDoubted()
    {
        RecordingWarning doubt =
            Assert.Single(Learn(Tested(seed: 1, gain: 0.04)).Verdict.Warnings, warning => warning.Id is "SDPC0261" or "SDPC0267");

        Assert.Contains("'u'", doubt.Description);
        Assert.Contains("stochdsl design", doubt.Description);
    }

    /// <summary>Bars that hold 19 times in 20 miss more than 3 of 12 once in 400.</summary>
    [Fact]
    public void ErrorBarsHoldAndAreNotWide()
    {
        SteadyGain[] gains = [.. Enumerable.Range(1, 12).Select(seed => Learn(Tested(seed)).Verdict.Gains[0])];

        Assert.InRange(gains.Count(gain => Math.Abs(gain.Gain - Gain) <= 2 * gain.Error), 9, 12);
        Assert.All(gains, gain => Assert.InRange(gain.Error, 1e-3, 0.1 * Gain));
    }

    [Fact]
    public void AnInputThatActsInItsOwnRowIsFound()
    {
        Random random = new(1);
        double[] u = [.. Enumerable.Range(0, 600).Select(_ => 45 + (10 * random.NextDouble()))];
        double state = 50;
        double[] y = Array.ConvertAll(u, input => state = (0.2 * state) + (0.8 * input) + Normal.Sample(random, 0, 0.1));

        RecordingAssessment verdict = Learn(Of(u, y)).Verdict;

        Assert.Equal("SDPC0247", Assert.Single(verdict.Warnings).Id);
        Same.Value(1, verdict.Gains[0].Gain, 0.05);
    }

    [Fact]
    public void AChangedPlantIsToldToLearnFromItsLaterRows()
    {
        LagPlant plant = Plant(seed: 1);
        (double[] U, double[] Y) before = plant.Log();
        plant.Gain = 2 * Gain;
        (double[] U, double[] Y) after = plant.Log();

        RecordingAssessment verdict = Learn(Of([.. before.U, .. after.U], [.. before.Y, .. after.Y])).Verdict;

        Assert.Matches(@"`rows [45]\d\d\.\.1000`", verdict.Warning("SDPC0269").Description);
        Assert.DoesNotContain(verdict.Warnings, warning => warning.Description.Contains("for longer"));
    }

    [Fact]
    public void ReadingsWithoutNoiseAreNoFaults()
    {
        double[] u = Plant(seed: 1).Log().Inputs;
        double state = 50;
        double[] y = [50, .. u[..^1].Select(input => state += 0.1 * (input - state) * (1 + (0.02 * (state - 50))))];

        Assert.DoesNotContain(Learn(Of(u, y)).Verdict.Warnings, warning => warning.Id is "SDPC0246" or "SDPC0258");
    }
}
