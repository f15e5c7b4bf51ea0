using System.Text;

namespace StochDsl.Tests.Stored;

public class SavedStateTests
{
    private const string Walk = "input u\noutput y\nparam r = 0\ndisturbance w ~ normal(0, 1)\nmodel { next(y) = y + u + w }\nhorizon 1\nminimize 0*u^2\nterminal (y - r)^2\n";
    private const string Drifting = "input u\noutput y\nparam r = 0\ndisturbance w ~ residuals\ndata { lag 1; offset; integral 0.5 }\nhorizon 1\nminimize 0*u^2\nterminal (y - r)^2\n";

    private static readonly ProcessPlant Plant = ProcessPlant.Named("dead time");

    [Theory]
    [InlineData("dryer")]
    [InlineData("house")]
    [InlineData("aircraft_measured")]
    [InlineData("aircraft_hankel")]
    [InlineData("aircraft_deepc")]
    [InlineData("reactor_biased")]
    [InlineData("battery")]
    [InlineData("heat_pump")]
    [InlineData("car")]
    [InlineData("column")]
    [InlineData("servo")]
    [InlineData("tanks")]
    [InlineData("exotherm")]
    public void ARestoredControllerGoesOnAsIfItHadNeverStopped(string sample) => AssertContinues(() => Problems.Sample(sample));

    [Fact]
    public void AlsoWhereParamsChangeTheModel() => AssertContinues(() => Problems.Create(
        "input u\nstate x[2]\noutput y\nparam a = 0.8\nparam top = 0.5\ndisturbance w[2] ~ normal(0, 0.05)\nmodel { next(x) = [a, 0.2; 0, 0.7]*x + [0; 1]*u + w; y = x[1]; integral 0.1 }\n" +
        "measure y noise normal(0, 0.05)\nhorizon 8\nminimize (y - 1)^2 + 0.1*(u - prev(u))^2\nsubject to { P(y <= top) >= 0.9 using adaptive }"));

    [Fact]
    public void AlsoInALoopWhoseMarginHasAdapted()
    {
        Controller Create() => Problems.Create(Plant.Problem(), Plant.Record(seed: 1));
        (Controller steady, Controller restarted) = (Create(), Create());
        double[] input = new double[1];
        foreach ((int step, double y, double u, _) in Plant.Serve(steady, seed: 1, steps: 300))
        {
            restarted.SetParam("target", steady.GetParam("target"));
            restarted.Step([y], input);
            Assert.Equal(u, input[0], step < 200 ? double.PositiveInfinity : 1e-7);
            Assert.True(step != 199 || Restore(restarted, Saved(steady)));
        }
    }

    /// <summary>The filter had a variance of 1/2 at 1, so with the step's noise it takes 3/5 of a surprise of 10 - (1 + 4), and aims at the saved 20 from 8.</summary>
    [Fact]
    public void VersionOneOfAFilterStillOpens() => Assert.Equal(12, StepFrom(Problems.Create(Walk + "measure y noise normal(0, 1)\ninitial y ~ normal(0, 1)"), "state-1-filter.json", 10), 1e-9);

    /// <summary>On y' = 0.5 y + 2 u + 1, the saved y = 5, u = 7.5 and bias 1 predict 19.5. A reading of 21.5 makes the bias 2, and 20 then takes u = 3.125.</summary>
    [Fact]
    public void VersionOneOfAWindowStillOpens() => Assert.Equal(3.125, StepFrom(DriftingController(), "state-1-window.json", 21.5), 1e-9);

    /// <summary>
    /// It began at rest at y = 5 and u = 2, so with a bias of -2.5, and aimed at 20. A reading of 21.5 makes the bias -1.75, and 20 then
    /// takes u = 5.
    /// </summary>
    [Fact]
    public void VersionTwoStillOpens()
    {
        string text = Drifting.Replace("offset;", "offset; adapt;") + "subject to { P(y <= 1000) >= 0.9 }\n";
        Controller controller = Problems.FromModel(Problems.Create(text, Plant.Record(seed: 1)), DriftingController().GetModel());
        Assert.Equal(5, StepFrom(controller, "state-2.json", 21.5), 1e-9);
    }

    [Fact]
    public void ADamagedOrForeignStateIsRefusedAndChangesNothing()
    {
        Controller controller = Problems.Create(Walk), sensed = Problems.Create(Walk + "measure y noise normal(0, 1)");
        controller.Step([3], new double[1]);
        string own = Saved(controller);
        void AssertRefused(string state, string id, string cause)
        {
            RecordingException refusal = Assert.Throws<RecordingException>(() => Restore(controller, state));
            Assert.Equal((id, own), (refusal.Id, Saved(controller)));
            Assert.Contains(cause, refusal.Description);
        }

        AssertRefused("", "SDPC0230", "cut off");
        AssertRefused(own[..^9], "SDPC0230", "cut off");
        AssertRefused(own.Replace("[-3]", "[-8]"), "SDPC0230", "checksum");
        AssertRefused(own.Replace("\"version\": 2", "\"version\": 7"), "SDPC0231", "version 7");
        AssertRefused(own.Replace("-state", "-model"), "SDPC0230", "no saved state");
        AssertRefused(Saved(Problems.Sample("servo")), "SDPC0232", "of problem 'Servo', not 'Test'");
        AssertRefused(Saved(sensed), "SDPC0232", "other signals");
        AssertRefused(Saved(Problems.Create(Walk.Replace("horizon 1", "horizon 2"))), "SDPC0232", "horizon 2, not 1");
        AssertRefused(Saved(Problems.Create(Walk + "param q = 1")), "SDPC0232", "'params.q' differs");
    }

    [Fact]
    public void AParamStaysUnlessItsDeclaredValueWasEdited()
    {
        (Controller before, Controller same, Controller edited) = (Problems.Create(Walk), Problems.Create(Walk), Problems.Create(Walk.Replace("r = 0", "r = 2")));
        before.SetParam("r", [5]);

        Assert.True(Restore(same, Saved(before)) && Restore(edited, Saved(before)));

        Assert.Equal((5, 2), (same.GetParam("r")[0], edited.GetParam("r")[0]));
    }

    [Fact]
    public void AStateOfAnotherModelIsCarriedOverAsASwapIs()
    {
        var (swapped, restarted) = ((DataController)Problems.Create(Plant.Problem(), Plant.Record(seed: 1)), (DataController)Problems.Create(Plant.Problem(), Plant.Record(seed: 2)));
        double reading = Plant.Serve(swapped, seed: 1, steps: 250).Last().Y;
        (double[] expected, double[] input) = (new double[1], new double[1]);

        Assert.False(Restore(restarted, Saved(swapped)));

        swapped.SetModel(restarted.GetModel());
        Assert.Equal(swapped.Step([reading], expected), restarted.Step([reading], input));
        Assert.Equal(expected[0], input[0], 1e-7);
    }

    [Fact]
    public void AFileIsReplacedWholeAndThroughALink()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        (string real, string link, Controller controller) = (Path.Combine(folder.FullName, "real.json"), Path.Combine(folder.FullName, "link.json"), Problems.Create(Walk));
        File.WriteAllText(real, "old");
        File.CreateSymbolicLink(link, "real.json");

        controller.SaveState(link);

        Assert.True(controller.RestoreState(real));
        Assert.Equal(2, folder.GetFiles().Length);
        Assert.Contains("The state does not exist", Assert.Throws<RecordingException>(() => controller.RestoreState(real + "x")).Description);
        folder.Delete(recursive: true);
    }

    private static DataController DriftingController() =>
        Problems.FromModel(Problems.Create(Drifting, Plant.Record(seed: 1)), IdentifiedModel.Load(Path.Combine(AppContext.BaseDirectory, "Stored", "model-1.json")));

    /// <summary>Stops before and after the params and previews of a step, and before the first.</summary>
    private static void AssertContinues(Func<Controller> create)
    {
        (Controller steady, Controller restarted, Random random) = (create(), create(), new Random(2));
        create = steady is DataController learned ? () => Problems.FromModel(learned, learned.GetModel()) : create;
        for (int step = 0; step < 40; step++)
        {
            Script script = Script.Next(steady, random, first: step == 0);
            Assert.True(step % 8 != 4 || Restore(restarted = create(), Saved(steady)));
            script.Prepare(steady);
            script.Prepare(restarted);
            Assert.True(step % 8 != 0 || Restore(restarted = create(), Saved(steady)));
            Assert.Equal(script.Step(steady), script.Step(restarted), (a, b) => Math.Abs(a - b) <= 1e-6 * (1 + Math.Abs(a)));
        }
    }

    private static double StepFrom(Controller controller, string file, double reading)
    {
        double[] input = new double[1];
        Assert.True(controller.RestoreState(Path.Combine(AppContext.BaseDirectory, "Stored", file)));
        controller.Step([reading], input);
        return input[0];
    }

    private static string Saved(Controller controller)
    {
        using MemoryStream stream = new();
        controller.SaveState(stream);
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static bool Restore(Controller controller, string state) => controller.RestoreState(new MemoryStream(Encoding.UTF8.GetBytes(state)), "state.json");
}
