using StochDsl.Tests.Upsets;
using static StochDsl.Tests.Learning.OrdinaryLogs;

namespace StochDsl.Tests.Learning;

public class DeclaredEffectTests
{
    private const string Range = "1.5 <= gain(y, u) <= 2.5", Slope = "0.07 <= gain(y, u) <= 0.14";

    [Fact]
    public void AGainAndADelayMakeALogAtAFixedSetpointDo()
    {
        (DataController controller, RecordingAssessment verdict) = Learn(UnderPi(seed: 1), Range + "; delay(y, u) == 4");
        controller.SetAppliedInput([50]);
        Func<double, double, double> pi = new LagPlant(seed: 0).Pi();

        double own = Plant(seed: 9).Run(new WatchedLoop(controller).Control, 600);

        Assert.Empty(controller.GetModel().Doubts);
        Assert.InRange(verdict.Gains[0].Gain, 1.5 - 1e-6, 2.5 + 1e-6);
        Assert.InRange(own / Plant(seed: 9).Run((reading, target) => pi(reading / Gain, target / Gain), 600), 0.5, 1.3);
    }

    [Fact]
    public void AGainAloneLeavesSuchALogInDoubt() => Learn(UnderPi(seed: 1), Range).Verdict.Warning("SDPC0265");

    [Theory]
    [InlineData("gain(y, u) <= 1", "a gain of", -1e9, 1)]
    [InlineData("0.01 <= gain(y, u) <= 0.05", "a gain of", 0.01, 0.05)]
    [InlineData("gain(y, u) == 3", "a gain of", 3, 3)]
    [InlineData("gain(y, u) == 0", "an effect", 0, 0)]
    [InlineData("delay(y, u) > 8", "a delay of 4 steps", -1e9, 1e9)]
    [InlineData("delay(y, u) == 1", "a delay of 4 steps", -1e9, 1e9)]
    public void TheFitKeepsWhatTheLogContradictsAndSaysSo(string declared, string finding, double least, double most)
    {
        (double[] u, double[] y) = Plant(seed: 1).Log();
        RecordingAssessment verdict = Learn(Of(u, y), declared).Verdict;

        Assert.Contains(finding, verdict.Warning("SDPC0268").Description);
        Assert.DoesNotContain(verdict.Warnings, warning => warning.Id == "SDPC0267");
        Assert.False(verdict.Gains[0].IsSlope);
        Assert.InRange(verdict.Gains[0].Gain, least - 1e-6, most + 1e-6);
    }

    [Fact]
    public void NothingAnswersBeforeADeclaredDelay()
    {
        (double[] u, double[] y) = Plant(seed: 1).Log();
        DataController controller = Learn(Of(u, y), "delay(y, u) > 8").Controller;
        double[] PlanFor(double target)
        {
            controller.SetParam("target", [target]);
            controller.Solve();
            return controller.Plan["y"].Mean.ToArray();
        }

        double[] answer = [.. PlanFor(55).Zip(PlanFor(50), (raised, held) => raised - held)];

        Assert.All(answer[..9], change => Same.Value(0, change, 1e-9));
        Assert.InRange(answer[^1], 1, 10);
    }

    [Fact]
    public void TrueDeclarationsRaiseNothing() => Assert.Empty(Learn(Tested(seed: 1), Range + "; 2 < delay(y, u) < 6").Verdict.Warnings);

    [Fact]
    public void AnInputWithoutAnyEffectNeedsNoColumn()
    {
        string problem =
            LagPlant.Problem("gain(y, spare) == 0").Replace("input u", "input u, spare").Replace("minimize", "minimize (spare - 7)^2 +");
        (DataController controller, RecordingAssessment verdict) = LearnAs(problem, Tested(seed: 1));
        double[] inputs = new double[2];

        controller.Step([50], inputs);

        Assert.Empty(verdict.Warnings);
        Assert.Equal((0, 0), (verdict.Gains[1].Gain, verdict.Gains[1].Error));
        Same.Value(7, inputs[1], 1e-6);
    }

    [Fact]
    public void TheNumberOfAnIntegratorIsItsSlope()
    {
        RecordingAssessment verdict = Learn(OfLevel(seed: 1, (row, level) => 50 + (row / 37 % 2 * 6) - 3 + (50 - level)), Slope).Verdict;

        Assert.True(verdict.Gains[0].IsSlope);
        Same.Value(0.1, verdict.Gains[0].Gain, 0.015);
    }

    /// <summary>Taken for a steady gain, so small a number would make the loop run away.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void AlsoAtAFixedSetpoint(int seed)
    {
        Recording log = OfLevel(seed, (_, level) => 50 + (1.3 * (50 - level)));

        Assert.True(Learn(log, Slope).Verdict.Gains[0].IsSlope);
    }
}
